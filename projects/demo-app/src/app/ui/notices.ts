import { Injectable, signal } from '@angular/core';
import { Observable } from 'rxjs';
import { explain } from './problems';

export interface Notice {
  readonly text: string;
  readonly failed?: boolean;
  readonly undo?: Observable<unknown>;
}

/** The one message at the foot of the page. It stays until it is dismissed or replaced. */
@Injectable({ providedIn: 'root' })
export class Notices {
  readonly current = signal<Notice | undefined>(undefined);

  /** Runs an action, and shows its failure or what `describe` makes of its result. */
  run<T>(action: Observable<T>, describe?: (result: T) => Notice | undefined): void {
    action.subscribe({
      next: (result) => {
        const notice = describe?.(result);
        if (notice) this.current.set(notice);
      },
      error: (error: unknown) => {
        // An undo that has failed stays on offer: it may hold the only copy.
        const undo = action === this.current()?.undo ? action : undefined;
        this.current.set({ text: explain(error), failed: true, undo });
      },
    });
  }
}

export function todoCount(count: number): string {
  return `${count.toLocaleString('en')} to-do${count === 1 ? '' : 's'}`;
}
