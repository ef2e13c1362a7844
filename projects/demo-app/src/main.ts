import { inject, provideBrowserGlobalErrorListeners } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideIndexedDB } from 'ngx-indexed-db';
import { provideSync } from 'ngx-indexed-db/sync';
import { App } from './app/app';
import { SERVER, ServerLink } from './app/data/server-link';
import { todoDatabase } from './app/data/todo-database';

bootstrapApplication(App, {
  providers: [
    provideBrowserGlobalErrorListeners(),
    provideIndexedDB(todoDatabase),
    // Without a server, the database still notes each change, for the day when there is one.
    SERVER ? provideSync(todoDatabase, () => inject(ServerLink).backend) : [],
  ],
}).catch((error: unknown) => {
  console.error(error);
});
