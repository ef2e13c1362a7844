import { existsSync, readdirSync } from 'node:fs';
import { spawn } from 'node:child_process';
import { join } from 'node:path';

/** @returns {string} WebKitGTK's own browser, from Debian's `webkit2gtk-driver` */
function findMiniBrowser() {
  const found = readdirSync('/usr/lib')
    .flatMap((arch) =>
      ['4.1', '4.0'].map((api) => `/usr/lib/${arch}/webkit2gtk-${api}/MiniBrowser`),
    )
    .find((path) => existsSync(path));
  if (found) return found;
  throw new Error(
    'WebKit was not found. Install webkit2gtk-driver, xvfb and xauth, or set WEBKIT_BIN.',
  );
}

/**
 * A Karma launcher for WebKitGTK on a virtual display, with a throwaway profile.
 * @param {(launcher: object) => void} baseBrowserDecorator
 */
function WebKit(baseBrowserDecorator) {
  baseBrowserDecorator(this);
  this.name = 'WebKit';
  let child;

  this._start = (url) => {
    const env = { ...process.env };
    for (const kind of ['DATA', 'CACHE', 'CONFIG', 'STATE']) {
      env[`XDG_${kind}_HOME`] = join(this._tempDir, kind.toLowerCase());
    }
    const browser = process.env.WEBKIT_BIN ?? findMiniBrowser();
    const args = ['-a', '-f', join(this._tempDir, 'xauth'), browser, url];
    // In a process group of its own, so that the display ends with the browser.
    child = spawn('xvfb-run', args, { env, detached: true, stdio: 'ignore' });
    child.on('error', () => this._done('cannot start'));
    child.on('exit', () => {
      child = undefined;
      this._done();
    });
  };

  this.on('kill', (done) => {
    if (!child) return done();
    child.on('exit', () => this._clearTempDirAndReportDone(undefined) ?? done());
    process.kill(-child.pid);
  });
}
WebKit.$inject = ['baseBrowserDecorator'];

export default { 'launcher:WebKit': ['type', WebKit] };
