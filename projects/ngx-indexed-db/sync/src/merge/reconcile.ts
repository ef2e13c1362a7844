import { Edit } from 'ngx-indexed-db/core';
import { Content, NOTHING, Place, Writes } from '../format/document';
import { Image, Shadow, State } from '../replica/ledgers';
import { isSeed } from '../replica/seed';
import { SyncedStore, UNKNOWN } from '../replica/synced-store';
import { Merged, mergeRows, sameImage } from './merge-rows';

/** A document from the server that was found sound. */
export interface Theirs {
  readonly version?: string;
  readonly content: Content;
  readonly image: Image;
  /** Whether the server picked it among rival versions. */
  readonly contested: boolean;
}

/** What this device has for a row. */
export interface Ours {
  readonly shadow?: Shadow;
  readonly edit?: Edit;
  /** It is read only where `needsRow` says so. */
  readonly image?: Image;
}

/** What this device is to have for the row. */
export interface Outcome extends Merged {
  readonly shadow: Shadow;
  readonly edit?: Edit;
  /** Whether `kept` has to be written. */
  readonly changed: boolean;
}

/** Whether the server is still the one that a shadow, or the lack of one, tells of. */
export function isTrusted(shadow: Shadow | undefined, state: State): boolean {
  return shadow ? shadow.generation === state.generation || isSeed(shadow) : !state.refilling;
}

export function needsRow({ shadow, edit }: Ours, state: State): boolean {
  return !!edit || !isTrusted(shadow, state);
}

/** The row as the application means it. One that a migration or `native` removed is no edit. */
export function intended(image: Image | undefined, edit: Edit | undefined, base: Image): Image {
  return image?.length || edit === 'delete' ? image! : base;
}

/** The one place where a document from the server meets the local row. */
export function reconcile(
  store: SyncedStore,
  place: Place,
  state: State,
  { shadow, edit, image }: Ours,
  theirs: Theirs,
): Outcome {
  const { version, content } = theirs;
  const { generation, device } = state;
  const trusted = isTrusted(shadow, state);
  const { known, sent } = withAnswer(shadow, content, device);
  const base = store.imageOf(known);
  const mine = intended(image, edit, base === UNKNOWN ? theirs.image : base);
  const theyHaveAll = covers(content.writes, known.writes);
  const weHaveAll = covers(known.writes, content.writes);
  // A tombstone, or a document that another program made, says nothing of its past.
  const hasPast = Object.keys(content.writes).length > 0;

  // The server has gone back, as after a restore. Or one node of a cluster is late.
  if (weHaveAll && !theyHaveAll && hasPast && !theirs.contested) {
    return {
      shadow: { version, generation, known, sent, behind: true },
      edit: edit ?? 'put',
      kept: mine,
      lost: trusted && !sameImage(base, theirs.image) ? theirs.image : undefined,
      changed: false,
    };
  }

  const unmoved = !!edit && sameImage(base, theirs.image);
  const followsBase = trusted || unmoved || (shadow ? theyHaveAll && !weHaveAll : !mine.length);
  // Where the base is unknown, an unedited row is as good.
  const standIn = edit ? undefined : mine;
  const common = base === UNKNOWN ? standIn : base;
  const merged = mergeRows(store, place, followsBase ? common : undefined, mine, theirs.image);
  const { kept } = merged;
  // Writes that the server had accepted are missing from it, so their result must not vanish unseen. Nor
  // must a seed that may be the user's own row.
  const comparable = hasPast || (!!shadow && isSeed(shadow));
  const forked = followsBase && comparable && !theyHaveAll && !sameImage(kept, mine);
  // While the version stands, an unanswered push may still arrive.
  const mayArrive = !!sent && unmoved && version === shadow?.version;
  const pending = mayArrive || !sameImage(kept, theirs.image);
  const writes = pending ? latest(known.writes, content.writes) : content.writes;
  return {
    shadow: { version, generation, known: { ...content, writes }, ...(mayArrive && { sent }) },
    edit: pending ? (kept.length ? 'put' : 'delete') : undefined,
    kept,
    lost: merged.lost ?? (forked ? mine : undefined),
    changed: !image || !sameImage(kept, image),
  };
}

/** A push whose answer was lost shows in the document, however many writes came on top of it. */
function withAnswer(
  shadow: Shadow | undefined,
  content: Content,
  device: string,
): Pick<Shadow, 'known' | 'sent'> {
  if (!shadow) return { known: NOTHING };
  const numberIn = ({ writes }: Content): number => writes[device] ?? 0;
  const stored = [shadow.sent, shadow.refused].find(
    (push) =>
      push && numberIn(push) > numberIn(shadow.known) && numberIn(push) <= numberIn(content),
  );
  return stored ? { known: stored } : shadow;
}

/** Whether `a` has seen every write that `b` has. */
export function covers(a: Writes, b: Writes): boolean {
  return Object.keys(b).every((device) => (a[device] ?? 0) >= b[device]!);
}

function latest(a: Writes, b: Writes): Writes {
  const all = { ...a };
  for (const device in b) if (!(a[device]! >= b[device]!)) all[device] = b[device];
  return all;
}
