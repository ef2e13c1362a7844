/**
 * What the package's other entry points need of a service beyond its public API. A service holds it
 * under `Symbol.for('ngx-indexed-db.companion')`, so that nothing private has to be exported.
 */
export interface Companion<Service, Step> {
  /** The migrations, sorted by version. */
  readonly steps: readonly (readonly [version: number, step: Step])[];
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
  /** Another service on the same backend, with other steps. No injector ends it: call `destroy`. */
  fork(name: string, steps: this['steps']): { readonly db: Service; destroy(): void };
}
