import { ReflectionKind } from 'typedoc';

/**
 * The tags of one name, such as `@example`, from all overloads of an export or a member. As in an editor,
 * a method with none takes those of the method that it implements.
 * @param {import('typedoc').DeclarationReflection} model
 * @param {`@${string}`} name
 * @returns {import('typedoc').CommentTag[]}
 */
export function tagsOf(model, name) {
  const own = [model, ...(model.signatures ?? [])].flatMap(
    ({ comment }) => comment?.getTags(name) ?? [],
  );
  const implemented = model.implementationOf?.reflection;
  return own.length || !implemented ? own : tagsOf(implemented, name);
}

/**
 * @param {import('typedoc').ProjectReflection} project
 * @returns {string[]} the names of the exports and methods that have no example
 */
export function withoutExample(project) {
  return project
    .getReflectionsByKind(ReflectionKind.SomeExport | ReflectionKind.Method)
    .filter((each) => !each.kindOf(ReflectionKind.Module))
    .filter((each) => !each.parent.kindOf(ReflectionKind.TypeLiteral))
    .filter((each) => !hasExample(each))
    .map((each) => each.getFriendlyFullName());
}

/** An interface is shown in use by the examples of its methods. */
function hasExample(model) {
  const methods = model.kindOf(ReflectionKind.Interface)
    ? model.getChildrenByKind(ReflectionKind.Method)
    : [];
  return [model, ...methods].some((each) => tagsOf(each, '@example').length);
}
