// TypeDoc prints types as the compiler resolves them, which turns `StoreName<Schema>` into `string`.
// The reference shows each declaration as it is written instead.
import { format } from 'prettier';
import { Converter, ReflectionKind } from 'typedoc';
import ts from 'typescript';

/** `{ hook(row: Row): Row }['hook']` only loosens a check of the compiler. To a reader it is a function. */
const METHOD_AS_FUNCTION = /\{\s*(\w+)\(([^()]*)\):\s([^;]*?);?\s*\}\['\1'\]/g;

/** What only guides the compiler, such as the types of call-hints.ts, and what is left without it. */
const HINTS = [
  [/\s*\| Sees\w*<(?:[^<>]|<[^<>]*>)*>/g, ''],
  [/\.\.\.none: Unless\w+<[^>]*>,?/g, ''],
  [/\.\.\.key: UnlessKeyOrList<[^>]*>,?/g, ''],
  [/\.\.\.options: UnlessDefined<Given, \[(.*)\]>/g, '$1'],
  [/(?<=[<,]\s*)(?:Given|List|Members|Passed|Text)\b[^,>]*,?/g, ''],
  [/<\s*>/g, ''],
  [/ \| (?:KeyPrefix<UndeclaredKey<Indexes>>|UndeclaredKey<Indexes>)/g, ''],
  [/\| readonly \[never\]/g, ''],
  [/= \[(keyof Schema & string)\]\[0\]/g, '= $1'],
];

/**
 * Collects the source text of what TypeDoc converts. Call the result once it has converted.
 * @param {import('typedoc').Converter} converter
 * @param {import('prettier').Options} style
 * @returns {() => Promise<Map<import('typedoc').Reflection, string>>}
 */
export function collectDeclarations(converter, style) {
  const nodes = new Map();
  converter.on(Converter.EVENT_CREATE_SIGNATURE, (_context, signature, node) => {
    if (node && !signature.parent.kindOf(ReflectionKind.TypeLiteral)) nodes.set(signature, node);
  });
  converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    const node = context.getSymbolFromReflection(reflection)?.declarations?.[0];
    if (node && isShownWhole(node)) nodes.set(reflection, node);
  });
  return async () => {
    const kept = [...nodes].filter(([{ id, project }]) => project.getReflectionById(id));
    const texts = kept.map(async ([reflection, node]) => [reflection, await print(node, style)]);
    return new Map(await Promise.all(texts));
  };
}

/** @param {ts.Node} node */
function isShownWhole(node) {
  const isProperty =
    ts.isPropertySignature(node) ||
    ts.isPropertyDeclaration(node) ||
    ts.isParameterPropertyDeclaration(node, node.parent);
  return isProperty || ts.isTypeAliasDeclaration(node) || hasMembers(node);
}

/** @param {ts.Node} node */
function hasMembers(node) {
  return ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);
}

/**
 * A declaration without its body, members, comments and modifiers.
 * @param {ts.Node} node
 * @param {import('prettier').Options} style
 * @returns {Promise<string>}
 */
async function print(node, style) {
  const source = node.getSourceFile().text;
  const start = node.modifiers?.end ?? node.getStart();
  const rest = node.body?.pos ?? node.initializer?.pos;
  const end = hasMembers(node) ? node.members.pos : (rest ?? node.end);
  const written = source
    .slice(start, node.initializer ? end - 1 : end)
    .replace(/\/\*[^]*?\*\/|^\s*\/\/.*\n/gm, '')
    .replace(METHOD_AS_FUNCTION, '(($2) => $3)');
  const head = HINTS.reduce((text, [hint, rest]) => text.replace(hint, rest), written);
  const isStatic = node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.StaticKeyword);
  const text = (isStatic ? 'static ' : '') + head + (hasMembers(node) ? '}' : '');

  const options = { ...style, parser: 'typescript' };
  if (ts.isSourceFile(node.parent)) {
    const printed = (await format(text, options)).trim();
    // The members are listed below the declaration.
    return hasMembers(node) ? printed.replace(/\{\}$/, '{ … }') : printed;
  }
  // A member can be parsed only inside a class, where a constructor with no body declares no field.
  const member = ts.isConstructorDeclaration(node)
    ? text.replace(/\breadonly (?=\w+\??:)/g, '')
    : text;
  const wrapped = await format(`declare class Owner {\n${member}\n}`, options);
  return wrapped.trim().split('\n').slice(1, -1).join('\n').replace(/^ {2}/gm, '');
}
