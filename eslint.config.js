import js from '@eslint/js';
import angular from 'angular-eslint';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of the core. Each may import only those after it. */
const LAYERS = [
  'features',
  'database',
  'live',
  'scheduling',
  'connection',
  'schema',
  'store',
  'query',
  'transaction',
];

const TESTS = ['**/*.spec.ts', '**/spec-support/**', 'e2e/**/*.ts'];

export default defineConfig(
  globalIgnores(['dist', '.angular', '.reports', 'coverage', 'out-tsc', 'test-results']),
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: globals.node } },
  { files: ['e2e/**/*.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.ts', '**/*.cts'],
    ignores: TESTS,
    extends: [
      typescript.configs.recommendedTypeChecked,
      typescript.configs.stylisticTypeChecked,
      angular.configs.tsRecommended,
    ],
    processor: angular.processInlineTemplates,
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      curly: ['error', 'multi-line'],
      '@angular-eslint/prefer-on-push-component-change-detection': 'error',
    },
  },
  {
    files: TESTS,
    extends: [typescript.configs.recommended],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  {
    files: ['projects/**/*.html'],
    extends: [angular.configs.templateRecommended, angular.configs.templateAccessibility],
  },
  LAYERS.map((layer, i) => ({
    files: [`projects/ngx-indexed-db/core/src/${layer}/**/*.ts`],
    ignores: TESTS,
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: ['@angular/*', ...LAYERS.slice(0, i).map((above) => `../${above}/*`)] },
      ],
      'no-restricted-globals': ['error', 'indexedDB', 'IDBKeyRange'],
    },
  })),
  // The default backend of the core.
  { files: ['**/global-backend.ts'], rules: { 'no-restricted-globals': 'off' } },
);
