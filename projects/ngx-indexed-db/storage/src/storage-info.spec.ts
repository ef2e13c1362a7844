import { requestPersistence, storageInfo } from 'ngx-indexed-db/storage';
import { onCleanup, run } from '../../spec-support/harness';

function withStorage(value: unknown) {
  Object.defineProperty(navigator, 'storage', { value, configurable: true });
  onCleanup(() => Reflect.deleteProperty(navigator, 'storage'));
}

describe('storage information', () => {
  it("is the browser's, and is asked for on subscription", async () => {
    const persist = jasmine.createSpy().and.resolveTo(true);
    withStorage({
      estimate: () => Promise.resolve({ usage: 1, quota: 2 }),
      persisted: () => Promise.resolve(true),
      persist,
    });
    const request = requestPersistence();
    expect(await run(storageInfo())).toEqual({ usage: 1, quota: 2, persisted: true });
    expect(persist).not.toHaveBeenCalled();
    expect(await run(request)).toBeTrue();
  });

  it('is unknown, and no error, where the API is missing or refuses', async () => {
    const refuse = () => Promise.reject(new TypeError('sandboxed'));
    for (const storage of [
      undefined,
      {},
      { estimate: refuse, persisted: refuse, persist: refuse },
    ]) {
      withStorage(storage);
      expect(await run(storageInfo())).toEqual({
        usage: undefined,
        quota: undefined,
        persisted: false,
      });
      expect(await run(requestPersistence())).toBeFalse();
    }
  });
});
