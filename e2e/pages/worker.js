// One script for a dedicated worker and a service worker: it stores each row that it is sent.
import { beforeWrite, connection, openDatabase } from 'ngx-indexed-db/core';
import { exportDatabase } from 'ngx-indexed-db/storage';
import { lastValueFrom } from 'rxjs';

const db = openDatabase(
  connection('app')
    .upgradeDatabase(1, (_event, raw) => raw.createObjectStore('rows', { keyPath: 'id' }))
    .with(beforeWrite('rows', (row) => ({ ...row, by: self.constructor.name }))),
);

addEventListener('message', (event) => {
  const done = lastValueFrom(db.store('rows').insert(event.data))
    .then(() => lastValueFrom(exportDatabase(db)))
    .then((file) => file.text())
    .then((text) => event.ports[0].postMessage(text));
  event.waitUntil?.(done);
});
