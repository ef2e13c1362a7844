import GithubSlugger from 'github-slugger';
import { ReflectionKind } from 'typedoc';
import { MarkdownTheme } from 'typedoc-plugin-markdown';

const VALUE = ReflectionKind.Function | ReflectionKind.Variable | ReflectionKind.Class;

const INTRODUCTION = `Each page lists what one entry point exports, first the functions and classes and then the types. The pages are
generated from the doc comments, which your editor shows too. To change one, edit the comment and run \`npm run docs:update\`.

An operation never throws. Its **errors** arrive on its Observable, as an \`IndexedDBError\` with the code that is named. Besides
those, anything that reaches the database can fail for a reason of the connection or the disk: see [the codes](../errors.md#codes).

The examples leave out their imports. \`appDatabase\`, \`db\`, \`people\` and \`ada\` are
[those of the manual](../schema.md#the-names-in-the-examples), and \`file\` is a \`File\` that the user picked.`;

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
      const text = (parts) => helpers.getCommentParts(parts ?? []);
      const tags = (comment, name) =>
        (comment?.getTags(name) ?? []).map(({ content }) => text(content));
      const prose = (comment) => [
        text(comment?.summary),
        ...tags(comment, '@throws').map((errors) => `**Errors:** ${errors}`),
        ...tags(comment, '@example'),
      ];
      const described = (model) => [
        declarations.has(model)
          ? `\`\`\`ts\n${declarations.get(model)}\n\`\`\``
          : partials.declarationTitle(model),
        ...prose(model.comment ?? (model.isSignature() ? model.parent.comment : undefined)),
      ];
      const property = (model) => {
        if (!declarations.has(model))
          throw new Error(`The reference cannot show ${model.getFullName()}.`);
        const declaration = declarations.get(model).replace(/\s+/g, ' ').replace(/;$/, '');
        const meaning = prose(model.comment).join('\n\n').replaceAll('\n', '\n  ');
        return `- \`${declaration}\`: ${meaning}`;
      };

      function section(model) {
        const methods = methodsOf(model);
        const bases = (model.extendedTypes ?? []).flatMap((type) => type.reflection ?? []);
        return [
          `${model.parent.kindOf(ReflectionKind.Module) ? '##' : '###'} \`${titleOf(model)}\``,
          ...(model.signatures ?? [model]).flatMap(described),
          bases.length ? `It also has the members of ${index(bases)}.` : '',
          model.getChildrenByKind(ReflectionKind.Property).map(property).join('\n'),
          methods.length > 5 ? index(methods) : '',
          ...methods.flatMap(section),
        ];
      }

      function contents(project) {
        const modules = [...project.children].sort((a, b) => a.name.localeCompare(b.name, 'en'));
        const rows = modules.map((module) => {
          const values = exportsOf(module).filter((each) => each.kindOf(VALUE));
          return `| [\`${specifiers.get(module)}\`](${module.name}.md) | ${values.map(linkTo).join(', ')} |`;
        });
        return [INTRODUCTION, ['| Entry point | Declares |', '| - | - |', ...rows].join('\n')];
      }

      partials.pageTitle = () =>
        page.model.isProject() ? 'Reference' : `\`${specifiers.get(page.model)}\``;
      partials.body = (model) =>
        (model.isProject()
          ? contents(model)
          : [index(exportsOf(model)), ...exportsOf(model).flatMap(section)]
        ).join('\n\n');
      return context;
    }
  };

/** Values before types, and then by name. */
function exportsOf(module) {
  const rank = (each) => (each.kindOf(VALUE) ? 0 : 1);
  return [...module.children].sort(
    (a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name, 'en'),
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
