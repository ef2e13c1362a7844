// Checks that the first line of the compiler's error for each common mistake names its cause.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { fail, ROOT } from './run.js';

const folder = join(ROOT, 'e2e/types');
const file = join(folder, 'mistakes.types.ts');
const source = readFileSync(file, 'utf8');

const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
const host = ts.createCompilerHost(options);
// Without its directives, the file shows the errors that they expect.
host.readFile = (path) =>
  join(path) === file ? source.replaceAll('@ts-expect-error', '') : ts.sys.readFile(path);
const program = ts.createProgram([file], options, host);
const compiled = program.getSourceFile(file);
const errors = program.getSemanticDiagnostics(compiled).map(({ start, messageText }) => ({
  line: compiled.getLineAndCharacterOfPosition(start).line,
  text: typeof messageText === 'string' ? messageText : messageText.messageText,
}));

let checked = 0;
for (const [line, code] of source.split('\n').entries()) {
  const wanted = /^\s*\/\/ @ts-expect-error (.*)/.exec(code)?.[1];
  if (!wanted) continue;
  checked++;
  const found = errors.find((error) => error.line === line + 1)?.text ?? 'no error';
  if (wanted.split(' … ').every((part) => found.includes(part))) continue;
  fail(`mistakes.types.ts:${line + 2}\n  wanted: ${wanted}\n  found:  ${found}`);
}
console.log(`${checked} compiler errors checked.`);
