/**
 * What the package's other entry points need of a service beyond its public API. A service holds it
 * under `Symbol.for('ngx-indexed-db.companion')`, so that nothing private has to be exported.
 */
export interface Companion<Service> {
  /** The highest version declared. */
  readonly version: number;
  readonly environment: {
    readonly database: string;
    readonly backend: { readonly indexedDB: IDBFactory } | null;
    readonly host: {
      outside<T>(work: () => T): T;
      inside(work: () => void): void;
      busy(): () => void;
      report(error: unknown): void;
    };
  };
  /**
   * Another service on the same backend, with the migrations up to `version`, for the database
   * `name` (by default the same one). No injector ends it: call `destroy`.
   */
  fork(version: number, name?: string): { readonly db: Service; destroy(): void };
}
