import GithubSlugger from 'github-slugger';
import { ReflectionKind } from 'typedoc';
import { MarkdownTheme } from 'typedoc-plugin-markdown';
import { tagsOf } from './tags.js';

const VALUE = ReflectionKind.Function | ReflectionKind.Variable | ReflectionKind.Class;

const GROUPS = ['Functions, classes and tokens', 'Interfaces with methods', 'Other types'];

const INTRODUCTION = `Each page lists what one entry point exports, with its signature, meaning, errors and an example. The pages are
generated from the doc comments, which your editor shows too. To change one, edit the comment and run \`npm run docs:update\`.

Under **Errors**, a name such as \`not-found\` is the \`code\` of an \`IndexedDBError\`. It arrives on the call's Observable, unless the
text says that it is thrown. The errors that many calls share stand once: [those of the database](core.md#databaseoperations),
[of every store operation](core.md#storeoperations) and [of a query](core.md#query). [Errors and recovery](../errors.md#codes) says
what to do about each.`;

const NAMES = `The examples leave out their imports, and use [the manual's database](../schema.md#defining-a-database), \`appDatabase\`. In them,
\`db\` is \`injectIndexedDB(appDatabase)\`, \`people\` is \`db.store('people')\` and \`ada\` is one \`Person\`.`;

/** What else a page's reader has to know first. tools/check-docs.js declares the names. */
const PREFACES = {
  angular:
    'This entry point also exports everything in [`ngx-indexed-db/core`](core.md), such as `connection` and the types of stores and queries.',
  storage: '`file` is a `File` that the user has picked.',
  sync: '`auth` stands for your own login service. Where an example injects sync, `appDatabase` has [synced stores](#syncedstores).',
  testing: '`controller` is `TestBed.inject(IndexedDBTestingController)`.',
};

/**
 * The Markdown plugin's theme, made for reading from top to bottom: one heading for each export and
 * each method, and no section that only repeats a signature.
 * @param {Map<import('typedoc').Reflection, string>} declarations the source text of each
 * @param {Map<import('typedoc').Reflection, string>} specifiers what one imports for each module
 */
export const referenceTheme = (declarations, specifiers) =>
  class extends MarkdownTheme {
    getRenderContext(page) {
      const context = super.getRenderContext(page);
      const { partials, helpers } = context;

      context.urlTo = (target) => {
        const module = moduleOf(target);
        return (module === page.model ? '' : `${module.name}.md`) + anchorOf(target);
      };
      const linkTo = (target) => `[\`${target.name}\`](${context.urlTo(target)})`;
      const index = (targets) => targets.map(linkTo).join(' · ');
      // A link whose text is a name is set as code, like the names around it.
      const text = (parts) =>
        helpers.getCommentParts(parts ?? []).replace(/\[([\w$.]+)\]\(/g, '[`$1`](');
      const summary = (model) =>
        text((model.comment ?? (model.isSignature() ? model.parent.comment : undefined))?.summary);
      const signature = (model) => [
        declarations.has(model)
          ? `\`\`\`ts\n${declarations.get(model)}\n\`\`\``
          : partials.declarationTitle(model),
        summary(model),
      ];
      const tags = (model, name) => tagsOf(model, name).map(({ content }) => text(content));
      // They follow the last overload, and the examples of all overloads make one block.
      const errorsAndExample = (model) => {
        const example = tags(model, '@example').join('\n').replaceAll('```\n```ts\n', '');
        return [
          ...tags(model, '@throws').map((errors) => `**Errors:** ${errors}`),
          ...(example ? ['**Example:**', example] : []),
        ];
      };
      const property = (model) => {
        if (!declarations.has(model))
          throw new Error(`The reference cannot show ${model.getFullName()}.`);
        const declaration = declarations.get(model).replace(/\s+/g, ' ').replace(/;$/, '');
        const meaning = [summary(model), ...errorsAndExample(model)]
          .join('\n\n')
          .replaceAll('\n', '\n  ');
        return `- \`${declaration}\`: ${meaning}`;
      };

      function section(model) {
        const methods = methodsOf(model);
        const bases = (model.extendedTypes ?? []).flatMap((type) => type.reflection ?? []);
        return [
          `${model.parent.kindOf(ReflectionKind.Module) ? '##' : '###'} \`${titleOf(model)}\``,
          ...(model.signatures ?? [model]).flatMap(signature),
          bases.length ? `It also has the members of ${index(bases)}.` : '',
          model.getChildrenByKind(ReflectionKind.Property).map(property).join('\n'),
          ...errorsAndExample(model),
          methods.length > 5 ? index(methods) : '',
          ...methods.flatMap(section),
        ];
      }

      function groupedIndex(module) {
        return GROUPS.map((title, i) => [
          title,
          exportsOf(module).filter((each) => groupOf(each) === i),
        ])
          .filter(([, members]) => members.length)
          .map(([title, members]) => `- **${title}:** ${index(members)}`)
          .join('\n');
      }

      function contents(project) {
        const modules = [...project.children].sort((a, b) => a.name.localeCompare(b.name, 'en'));
        const rows = modules.map((module) => {
          const values = exportsOf(module).filter((each) => groupOf(each) < 2);
          return `| [\`${specifiers.get(module)}\`](${module.name}.md) | ${values.map(linkTo).join(', ')} |`;
        });
        return [INTRODUCTION, ['| Entry point | Main exports |', '| - | - |', ...rows].join('\n')];
      }

      partials.pageTitle = () =>
        page.model.isProject() ? 'Reference' : `\`${specifiers.get(page.model)}\``;
      partials.body = (model) =>
        (model.isProject()
          ? contents(model)
          : [
              NAMES,
              PREFACES[model.name] ?? '',
              groupedIndex(model),
              ...exportsOf(model).flatMap(section),
            ]
        ).join('\n\n');
      return context;
    }
  };

/** The place in `GROUPS` of the group that an export is listed in. */
function groupOf(model) {
  if (model.kindOf(VALUE)) return 0;
  return methodsOf(model).length ? 1 : 2;
}

/** By group, and then by name. */
function exportsOf(module) {
  return [...module.children].sort(
    (a, b) => groupOf(a) - groupOf(b) || a.name.localeCompare(b.name, 'en'),
  );
}

function methodsOf(model) {
  return model.getChildrenByKind(ReflectionKind.Method | ReflectionKind.Constructor);
}

function titleOf(model) {
  return model.parent.kindOf(ReflectionKind.Module)
    ? model.name
    : `${model.parent.name}.${model.name}`;
}

function moduleOf(model) {
  return model.kindOf(ReflectionKind.Module) ? model : moduleOf(model.parent);
}

/** The anchor that GitHub gives the heading under which something stands. */
function anchorOf(target) {
  if (target.kindOf(ReflectionKind.Module)) return '';
  const slugger = new GithubSlugger();
  for (const each of exportsOf(moduleOf(target)).flatMap((one) => [one, ...methodsOf(one)])) {
    const slug = slugger.slug(titleOf(each));
    if (each === target) return `#${slug}`;
  }
  return anchorOf(target.parent);
}
