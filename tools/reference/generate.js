import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { Application, ReflectionKind, TSConfigReader } from 'typedoc';
import { entryPoints } from '../entry-points.js';
import { ROOT } from '../run.js';
import { collectDeclarations } from './declarations.js';
import { linkToCore } from './links.js';
import { withoutExample } from './tags.js';
import { referenceTheme } from './theme.js';

/**
 * Has TypeDoc read the source of every entry point.
 * @returns {Promise<Map<string, string>>} the text of each page of the reference, by its file's name
 */
export async function generateReference() {
  const out = join(ROOT, '.reports/reference');
  const style = await resolveConfig(join(ROOT, 'README.md'));
  // TypeDoc describes a name where it meets it first, so the main entry point, which re-exports, comes last.
  const [main, ...others] = entryPoints();
  const entries = [...others, main];

  const app = await Application.bootstrapWithPlugins(
    {
      entryPoints: entries.map(({ source }) => source),
      sortEntryPoints: false,
      tsconfig: join(ROOT, 'projects/ngx-indexed-db/tsconfig.lib.json'),
      excludeInternal: true,
      disableSources: true,
      sort: ['source-order'],
      validation: { notExported: false },
      logLevel: 'Warn',
      plugin: ['typedoc-plugin-markdown'],
      theme: 'reference',
      router: 'module',
      out,
      readme: 'none',
      hideBreadcrumbs: true,
      hidePageHeader: true,
      useCodeBlocks: true,
    },
    [new TSConfigReader()],
  );
  const printDeclarations = collectDeclarations(app.converter, style);
  const project = await app.convert();
  if (!project) throw new Error('TypeDoc could not read the source.');

  const specifiers = new Map(project.children.map((module, i) => [module, entries[i].name]));
  for (const [module, specifier] of specifiers) module.name = specifier.split('/')[1] ?? 'angular';
  linkToCore(project);
  for (const each of Object.values(project.reflections).filter(isLeftOut)) {
    project.removeReflection(each);
  }

  for (const name of withoutExample(project)) app.logger.error(`${name} needs an @example.`);

  app.renderer.defineTheme('reference', referenceTheme(await printDeclarations(), specifiers));
  app.validate(project);
  await app.generateOutputs(project);
  if (app.logger.hasErrors() || app.logger.hasWarnings()) {
    throw new Error('A doc comment has to be mended. See above.');
  }

  const pages = readdirSync(out).map(async (file) => [
    file,
    await format(readFileSync(join(out, file), 'utf8'), { ...style, parser: 'markdown' }),
  ]);
  return new Map(await Promise.all(pages));
}

/** @param {import('typedoc').Reflection} each */
function isLeftOut(each) {
  // These stand once, where they are declared.
  if (each.kindOf(ReflectionKind.Reference) || each.inheritedFrom) return true;
  // A member named by a symbol, or with a tilde, only carries a type.
  if (/^[[~]/.test(each.name)) return true;
  // An injector makes these, or they only override a member of the platform's class.
  const isMember = each.kindOf(ReflectionKind.Constructor) || each.overwrites;
  return (
    !!isMember &&
    each.isDeclaration() &&
    !each.hasComment() &&
    !each.signatures?.some((one) => one.hasComment())
  );
}
