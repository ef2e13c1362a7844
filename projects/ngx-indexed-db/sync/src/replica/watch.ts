import { IndexedDBError, ObjectStore } from 'ngx-indexed-db/core';
import {
  combineLatest,
  distinctUntilChanged,
  EMPTY,
  forkJoin,
  map,
  Observable,
  of,
  retry,
  switchMap,
  timer,
} from 'rxjs';
import { SyncConflict, SyncRejection } from '../sync';
import { CONFLICTS, Conflicts, Image, Rejection, REJECTIONS, State, STATE } from './ledgers';
import { Replica } from './replica';

/** The pause before a live query that has failed starts again, in ms. */
const RETRY_DELAY = 5000;

/** Starts a live query again after a failure, unless only newer code can open the database. */
export function persistently<T>(source: Observable<T>): Observable<T> {
  const isFinal = (error: unknown): boolean =>
    (error as Partial<IndexedDBError>).code === 'outdated';
  return source.pipe(retry({ delay: (error) => (isFinal(error) ? EMPTY : timer(RETRY_DELAY)) }));
}

/** The id of this database. It gets a new one when it is deleted and made again. */
export function watchDevice(replica: Replica): Observable<string> {
  return replica.db
    .store<State>(STATE)
    .watchOne(0)
    .pipe(
      switchMap((state) => (state ? of(state) : replica.transact([], (books) => books.state))),
      map((state) => state.device),
      distinctUntilChanged(),
    );
}

/** What the local database has for the application to see. */
export interface Lists {
  readonly pending: number;
  readonly conflicts: readonly SyncConflict[];
  readonly rejected: readonly SyncRejection[];
}

export function watchLists(replica: Replica): Observable<Lists> {
  return combineLatest({
    pending: watchPending(replica),
    conflicts: watchConflicts(replica),
    rejected: watchRejected(replica),
  });
}

function watchPending({ db, stores }: Replica): Observable<number> {
  return combineLatest(stores.map(({ outbox }) => db.store(outbox).watchCount())).pipe(
    map((counts) => counts.reduce((sum, count) => sum + count)),
  );
}

function watchConflicts(replica: Replica): Observable<SyncConflict[]> {
  const toConflicts = ({ store, key, list }: Conflicts): SyncConflict[] =>
    list.map(({ kept, lost, rowVersion }) => {
      const rowOf = (image: Image): unknown => {
        try {
          return replica.find(store)!.upgraded(structuredClone(image), rowVersion)[0];
        } catch {
          // An old shape is better than a lost row.
          return image[0];
        }
      };
      return { store, key, kept: rowOf(kept), lost: rowOf(lost) };
    });
  return replica.db
    .store<Conflicts>(CONFLICTS)
    .watchAll()
    .pipe(map((all) => all.filter(({ store }) => replica.find(store)).flatMap(toConflicts)));
}

/** The rejections whose rows have not been edited since. */
function watchRejected(replica: Replica): Observable<SyncRejection[]> {
  const { db, stores } = replica;
  const standing = (
    rejections: ObjectStore<Rejection>,
    ...outboxes: ObjectStore[]
  ): Observable<SyncRejection[]> =>
    rejections.getAll().pipe(
      switchMap((all) =>
        forkJoin(
          stores.map(({ name }, i) => {
            const own = all.filter(({ store }) => store === name);
            return outboxes[i]
              .findMany(own.map(({ key }) => key))
              .pipe(map((edits) => own.filter((_, at) => !edits[at])));
          }),
        ),
      ),
      map((lists) => lists.flat().map(({ store, key, reason }) => ({ store, key, reason }))),
    );
  // With no rejection, which is usual, a write costs no read here.
  return db
    .store(REJECTIONS)
    .watchCount()
    .pipe(
      map((count) => count > 0),
      distinctUntilChanged(),
      switchMap((any) =>
        any
          ? db.watch<SyncRejection[]>([REJECTIONS, ...stores.map(({ outbox }) => outbox)], standing)
          : of([]),
      ),
    );
}
