// Checks the tarball's manifest with publint, and that its types resolve with attw.
import { execSync } from 'node:child_process';
import { packTarball } from './pack.js';

const tarball = JSON.stringify(packTarball());
execSync(`npx publint run --strict ${tarball}`, { stdio: 'inherit' });
execSync(`npx attw --profile esm-only ${tarball}`, { stdio: 'inherit' });
