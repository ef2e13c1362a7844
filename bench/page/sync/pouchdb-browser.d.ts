/** The part of PouchDB that the benchmark uses. The package has no types. */
declare module 'pouchdb-browser' {
  export default class PouchDB<Doc> {
    constructor(name: string);
    readonly replicate: Record<
      'to' | 'from',
      (url: string, options: { batch_size: number }) => Promise<unknown>
    >;
    info(): Promise<unknown>;
    bulkDocs(docs: (Doc & { _id: string })[]): Promise<unknown>;
    allDocs(options: { include_docs: true }): Promise<{ rows: { doc: Doc }[] }>;
    destroy(): Promise<unknown>;
  }
}
