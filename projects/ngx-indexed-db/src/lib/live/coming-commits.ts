import { MESSAGE_TIMEOUT } from './channel';

interface Coming {
  readonly stores: readonly string[];
  readonly timer?: ReturnType<typeof setTimeout>;
  readonly waiting: (() => void)[];
}

/** The transactions, of any tab, that may have committed and whose end has not been heard of. */
export class ComingCommits {
  readonly #commits = new Map<number, Coming>();

  /** Another tab may die before it reports the end, so its commits have `onSilence`. */
  add(id: number, stores: readonly string[], onSilence?: () => void): void {
    const timer =
      onSilence &&
      setTimeout(() => {
        onSilence();
        this.end(id);
      }, MESSAGE_TIMEOUT);
    this.#commits.set(id, { stores, timer, waiting: [] });
  }

  end(id: number): void {
    const commit = this.#commits.get(id);
    this.#commits.delete(id);
    clearTimeout(commit?.timer);
    for (const callback of commit?.waiting ?? []) callback();
  }

  /** Whether another tab is committing to a store. */
  elsewhere(store: string): boolean {
    return this.#on(store).some((commit) => commit.timer !== undefined);
  }

  /** Calls back once those that are coming to a store now have ended. */
  after(store: string, callback: () => void): void {
    const commits = this.#on(store);
    let left = commits.length;
    if (!left) callback();
    for (const { waiting } of commits) {
      waiting.push(() => {
        if (!--left) callback();
      });
    }
  }

  #on(store: string): Coming[] {
    return [...this.#commits.values()].filter((commit) => commit.stores.includes(store));
  }
}
