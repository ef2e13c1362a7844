// What sync keeps in the local database, beside the outboxes. This is a stored format.
import { Edit } from 'ngx-indexed-db/core';
import { Content, Place } from '../format/document';

export const LEDGER_FORMAT = 1;

/** Holds one `State`, under the key 0. Under `'version'` is that of the last upgrade with sync. */
export const STATE = '$ngx:state';

// These three are keyed by the id of a row's document.
export const SHADOWS = '$ngx:shadows';
export const CONFLICTS = '$ngx:conflicts';
export const REJECTIONS = '$ngx:rejections';

export const LEDGERS = [STATE, SHADOWS, CONFLICTS, REJECTIONS];

/** Where this database stands with its server. */
export interface State {
  readonly format: number;
  /** Names this database in the documents that it writes. */
  readonly device: string;
  /** The highest write number that it has used. */
  readonly writeNumber: number;
  /** The stores that were synced while the checkpoint was reached. */
  readonly stores: readonly string[];
  /** Goes up whenever what is known of the server is no longer trusted. */
  readonly generation: number;
  /** Whether rows that the server lacks have yet to be looked for, in this generation. */
  readonly refilling?: boolean;
  readonly backend?: string;
  readonly epoch?: string;
  readonly checkpoint?: string;
  /** Names the last transaction that wrote, so that a round can tell when another has overtaken it. */
  readonly stamp?: number;
}

/** What is known of one document. Having it lets a write note its key and read nothing. */
export interface Shadow {
  /** The server's version. It holds only in the state's own generation. */
  readonly version?: string;
  readonly generation: number;
  /** What the local row was, or would be, without its edits. */
  readonly known: Content;
  /** What was pushed and may have been stored. It is sent again unchanged until that is clear. */
  readonly sent?: Content;
  /** The last push that was rejected. An earlier copy of that request may have been stored all the same. */
  readonly refused?: Content;
  /** Whether `known` is to be sent even unedited, as the server has an older or a malformed document, or none. */
  readonly behind?: boolean;
  /** The versions of the rival documents that have been listed as conflicts. */
  readonly siblings?: readonly (string | undefined)[];
}

/** A row as `[value]`, or `[]` where there is none, as `undefined` can be stored too. */
export type Image = readonly unknown[];

/** The conflicts of one row, oldest first. */
export interface Conflicts extends Place {
  readonly list: readonly { kept: Image; lost: Image; rowVersion: number }[];
}

/** A row that was set aside. It no longer counts once its key is in the outbox again. */
export interface Rejection extends Place {
  readonly reason: string;
  /** What the outbox held for it. */
  readonly edit?: Edit;
  /** Whether the server refused no edit but the known row itself, which it had lost or never had. */
  readonly unedited?: boolean;
  /** Whether the server's document was passed over, and has to be pulled again. */
  readonly skipped?: boolean;
}
