import { posix } from 'node:path';
import { chain, noop, Rule, SchematicsException, Tree } from '@angular-devkit/schematics';
import { addRootProvider, readWorkspace } from '@schematics/angular/utility';
import { setUpTests } from './test-setup.cjs';

const FILE = 'app-database';

const definition = (name: string): string => `import { connection } from 'ngx-indexed-db/core';

export interface Note {
  id: number;
  text: string;
}

export interface AppSchema {
  notes: { key: number; value: Note; generated: 'id'; indexes: { text: string } };
}

// Once a step is released, leave it as it is and add one with the next version.
export const appDatabase = connection<AppSchema>('${name}').upgradeDatabase(1, (_event, db) => {
  const notes = db.createObjectStore('notes', { keyPath: 'id', autoIncrement: true });
  notes.createIndex('text', 'text');
});
`;

/** Writes a database definition and provides it, also to specs, unless the application has one. */
export function ngAdd(options: { project?: string }): Rule {
  return async (tree, { logger }) => {
    const applications = [...(await readWorkspace(tree)).projects].filter(
      ([, project]) => project.extensions.projectType === 'application',
    );
    const chosen = applications.filter(([name]) => name === (options.project ?? name));
    if (chosen.length !== 1) {
      const names = applications.map(([name]) => name).join(', ') || 'none';
      throw new SchematicsException(`Choose an application with --project. Known: ${names}.`);
    }
    const [[name, project]] = chosen;
    const sourceRoot = posix.join('/', project.sourceRoot ?? posix.join(project.root, 'src'));
    if (findSource(tree, sourceRoot, /provideIndexedDB\s*\(|IndexedDBModule\s*\.forRoot/)) {
      logger.info(`"${name}" provides a database already.`);
      return noop();
    }

    const target = posix.join(sourceRoot, 'app', FILE);
    if (!tree.exists(`${target}.ts`)) {
      tree.create(`${target}.ts`, definition(name.replace(/[^\w-]/g, '')));
    } else if (!/\bappDatabase\b/.test(tree.readText(`${target}.ts`))) {
      throw new SchematicsException(`${target}.ts is in the way. Rename it and try again.`);
    }

    // Which file gets the provider is known only afterwards, so the import's path is set last.
    const placeholder = 'ngx-indexed-db/definition';
    return chain([
      addRootProvider(
        name,
        ({ code, external }) =>
          code`${external('provideIndexedDB', 'ngx-indexed-db')}(${external('appDatabase', placeholder)})`,
      ),
      (result) => {
        const file = findSource(result, sourceRoot, new RegExp(placeholder));
        if (!file) throw new SchematicsException(`The root providers are not under ${sourceRoot}.`);
        const path = posix.relative(posix.dirname(file), target);
        result.overwrite(
          file,
          result.readText(file).replace(placeholder, path.startsWith('.') ? path : `./${path}`),
        );
      },
      setUpTests(name, project, sourceRoot),
    ]);
  };
}

/** The first source file, specs aside, whose code has the pattern outside its comments. */
function findSource(tree: Tree, folder: string, pattern: RegExp): string | undefined {
  let found: string | undefined;
  tree.getDir(folder).visit((path, file) => {
    if (!/(?<!\.spec)\.ts$/.test(path) || !file) return;
    const code = file.content.toString().replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, '');
    if (pattern.test(code)) found ??= path;
  });
  return found;
}
