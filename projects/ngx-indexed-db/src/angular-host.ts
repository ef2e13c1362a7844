import { ErrorHandler, inject, Injector, NgZone, PendingTasks, untracked } from '@angular/core';
import { InternalDatabase } from 'ngx-indexed-db/core';

type Host = InternalDatabase['wiring']['host'];

/** Ties the core to Angular's zone, pending tasks and error handler. Needs an injection context. */
export function angularHost(onError: ((error: unknown) => void) | undefined): Host {
  const zone = inject(NgZone);
  const tasks = inject(PendingTasks);
  const injector = inject(Injector);
  let handler: ErrorHandler | undefined;
  let busy = 0;
  let endTask: (() => void) | undefined;

  // Not at construction, as an ErrorHandler may itself inject the database; and not only at the
  // failure, as the injector may be destroyed by then.
  const findHandler = (): ErrorHandler => {
    try {
      return (handler ??= injector.get(ErrorHandler));
    } catch {
      return new ErrorHandler();
    }
  };
  const inside = (work: () => void): void => {
    zone.run(() => {
      untracked(work);
    });
  };
  const endIfIdle = (): void => {
    if (busy) return;
    const end = endTask;
    endTask = undefined;
    end?.();
  };

  return {
    outside: (work) => zone.runOutsideAngular(() => untracked(work)),
    inside,
    busy() {
      if (!busy++ && !onError) findHandler();
      endTask ??= tasks.add();
      return () => {
        // The end of a task schedules a change detection, so a call that follows an `await` takes it over.
        if (!--busy) zone.runOutsideAngular(() => queueMicrotask(endIfIdle));
      };
    },
    report(error) {
      // In a microtask of its own, so that a handler that throws cannot stop other work.
      queueMicrotask(() => {
        inside(() => {
          if (onError) onError(error);
          else findHandler().handleError(error);
        });
      });
    },
  };
}
