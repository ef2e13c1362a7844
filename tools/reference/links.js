import { Reflection, ReflectionKind } from 'typedoc';

/**
 * TypeDoc follows a `{@link}` only to what the comment's file imports or its entry point exports. This
 * leads the others, and those that end at a re-export, to the declaration in the core.
 * @param {import('typedoc').ProjectReflection} project
 */
export function linkToCore(project) {
  const links = Object.values(project.reflections)
    .flatMap(({ comment }) =>
      comment ? [comment.summary, ...comment.blockTags.map((tag) => tag.content)] : [],
    )
    .flat()
    .filter(({ tag }) => tag === '@link');
  for (const link of links) {
    if (link.target instanceof Reflection) {
      if (link.target.kindOf(ReflectionKind.Reference))
        link.target = link.target.getTargetReflectionDeep();
    } else {
      const [name, caption = name] = link.text.split(' | ');
      link.target = project.getChildByName(`core.${name}`);
      link.text = caption;
    }
  }
}
