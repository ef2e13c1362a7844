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
 * @returns {string[]} the names of the functions, classes and methods that have no example
 */
export function withoutExample(project) {
  return project
    .getReflectionsByKind(ReflectionKind.Function | ReflectionKind.Class | ReflectionKind.Method)
    .filter((each) => !each.parent.kindOf(ReflectionKind.TypeLiteral))
    .filter((each) => !tagsOf(each, '@example').length)
    .map((each) => each.getFriendlyFullName());
}
