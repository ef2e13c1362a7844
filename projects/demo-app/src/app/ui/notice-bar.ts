import { ChangeDetectionStrategy, Component, inject, output } from '@angular/core';
import { Observable } from 'rxjs';
import { Notices } from './notices';

/** Shows the current notice, with its undo. */
@Component({
  selector: 'app-notice-bar',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'status' },
  template: `
    @if (notices.current(); as notice) {
      <div [class.failed]="notice.failed">
        <p>{{ notice.text }}</p>
        @if (notice.undo; as action) {
          <button type="button" (click)="undo(action)">Undo</button>
        }
        <button type="button" aria-label="Dismiss" (click)="dismiss()">✕</button>
      </div>
    }
  `,
  styles: `
    :host {
      position: fixed;
      inset: auto 1rem 1rem;
      display: flex;
      justify-content: center;
      pointer-events: none;
    }
    div {
      display: flex;
      align-items: center;
      gap: 0.25rem;
      max-width: 36rem;
      padding: 0.4rem 0.4rem 0.4rem 1rem;
      border-radius: 0.6rem;
      background: #232a3b;
      color: #fff;
      box-shadow: 0 0.4rem 1.5rem #0005;
      pointer-events: auto;
    }
    .failed {
      background: #8f1d21;
    }
    p {
      margin-right: 0.5rem;
      max-height: 30vh;
      overflow: hidden;
    }
    button {
      border: 0;
      background: none;
      color: inherit;
      font-weight: 600;
      outline-color: #fff;
    }
  `,
})
export class NoticeBar {
  /** The focused button is gone, so the focus needs a new place. */
  readonly closed = output();
  protected readonly notices = inject(Notices);

  protected undo(action: Observable<unknown>): void {
    this.notices.run(action, () => ({ text: 'Restored.' }));
    this.closed.emit();
  }

  protected dismiss(): void {
    this.notices.current.set(undefined);
    this.closed.emit();
  }
}
