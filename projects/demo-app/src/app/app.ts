import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { Observable } from 'rxjs';
import { SERVER } from './data/server-link';
import { Draft } from './data/todo';
import { Todos } from './data/todos';
import { DataPanel } from './ui/data-panel';
import { NoticeBar } from './ui/notice-bar';
import { QueryPanel } from './ui/query-panel';
import { StatusBanner } from './ui/status-banner';
import { StoragePanel } from './ui/storage-panel';
import { SyncPanel } from './ui/sync-panel';
import { SyncProblems } from './ui/sync-problems';
import { TodoForm } from './ui/todo-form';
import { TodoList } from './ui/todo-list';
import { ViewControls } from './ui/view-controls';

/** The page. */
@Component({
  selector: 'app-root',
  imports: [
    DataPanel,
    NoticeBar,
    QueryPanel,
    StatusBanner,
    StoragePanel,
    SyncPanel,
    SyncProblems,
    TodoForm,
    TodoList,
    ViewControls,
  ],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './app.html',
  styleUrl: './app.css',
})
export class App {
  protected readonly hasServer = !!SERVER;
  readonly #todos = inject(Todos);
  protected readonly add = (draft: Draft): Observable<unknown> => this.#todos.add(draft);
}
