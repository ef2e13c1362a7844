import { provideBrowserGlobalErrorListeners } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideIndexedDB } from 'ngx-indexed-db';
import { App } from './app/app';
import { todoDatabase } from './app/data/todo-database';

bootstrapApplication(App, {
  providers: [provideBrowserGlobalErrorListeners(), provideIndexedDB(todoDatabase)],
}).catch((error: unknown) => {
  console.error(error);
});
