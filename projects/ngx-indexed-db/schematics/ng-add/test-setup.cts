import { posix } from 'node:path';
import { chain, Rule, Tree } from '@angular-devkit/schematics';
import {
  addDependency,
  DependencyType,
  ExistingBehavior,
  ProjectDefinition,
  updateWorkspace,
} from '@schematics/angular/utility';
import { JSONFile } from '@schematics/angular/utility/json-file';

const PROVIDERS = `import { provideIndexedDB } from 'ngx-indexed-db';
import { provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { appDatabase } from './app/app-database';

// Every test gets these providers, and so an empty database of its own, in memory.
export default [provideIndexedDB(appDatabase), provideIndexedDBTesting()];
`;

const HINT =
  'In specs that reach the database, provide provideIndexedDB(appDatabase) and provideIndexedDBTesting(). ' +
  'See node_modules/ngx-indexed-db/docs/testing.md.';

/**
 * Gives every spec a database in memory, so that a component's spec still passes once the component
 * uses one. Only Angular's Vitest runner takes a file of providers; any other setup gets a hint.
 */
export function setUpTests(name: string, project: ProjectDefinition, sourceRoot: string): Rule {
  return (tree, { logger }) => {
    const target = project.targets.get('test');
    if (!target) return tree;
    const { runner = 'vitest', providersFile, tsConfig } = target.options ?? {};
    const file = posix.join(sourceRoot, 'test-providers.ts');
    const config = posix.join(
      '/',
      typeof tsConfig === 'string' ? tsConfig : posix.join(project.root, 'tsconfig.spec.json'),
    );
    const isVitest = target.builder === '@angular/build:unit-test' && runner === 'vitest';
    if (!isVitest || providersFile || tree.exists(file) || !tree.exists(config)) {
      logger.info(HINT);
      return tree;
    }

    tree.create(file, PROVIDERS);
    compileWith(tree, config, file);
    return chain([
      updateWorkspace(({ projects }) => {
        const test = projects.get(name)!.targets.get('test')!;
        (test.options ??= {}).providersFile = posix.relative('/', file);
      }),
      addDependency('fake-indexeddb', '^6.2.0', {
        type: DependencyType.Dev,
        existing: ExistingBehavior.Skip,
      }),
    ]);
  };
}

/** No spec imports the file, so the compiler has to be told of it. */
function compileWith(tree: Tree, config: string, file: string): void {
  const json = new JSONFile(tree, config);
  const include = json.get(['include']);
  if (!Array.isArray(include)) return;
  json.modify(['include', include.length], posix.relative(posix.dirname(config), file));
}
