import { type ErrorCode, locate, type SourceFile, WaverelaxError } from '@waverelax/model';

/**
 * One statement of a deck, in lower case. Comments and continuation marks are blanked, not removed, so a position
 * in `text` plus `offset` is a position in the file.
 */
export interface Card {
  readonly file: SourceFile;
  readonly offset: number;
  readonly text: string;
  /** The start of `text`, which costs nothing however long the card is. */
  readonly firstLine: string;
}

/** A position in a card. */
export interface Place {
  readonly card: Card;
  readonly start: number;
}

/** The dot keyword with which a card begins, if any. */
export const keywordOf = (card: Card): string | undefined => /^\s*(\.[a-z_]*)/.exec(card.firstLine)?.[1];

export function fault(code: ErrorCode, message: string, { card, start }: Place, hint?: string): WaverelaxError {
  return new WaverelaxError(code, message, { location: locate(card.file, card.offset + start), hint });
}

/** Collects warnings, each once, however many instances of a subcircuit give rise to it. */
export class Warnings {
  private readonly byMessage = new Map<string, string>();
  private readonly held = new Map<Card, [message: string, place: Place]>();
  private readonly strict: boolean;

  constructor(strict: boolean) {
    this.strict = strict;
  }

  add(message: string, place?: Place): void {
    if (this.byMessage.has(message)) return;
    const location = place && locate(place.card.file, place.card.offset + place.start);
    this.byMessage.set(message, location ? `${location.file}:${location.line}: ${message}` : message);
  }

  /** Keeps a warning back until `card` is used. */
  hold(card: Card, message: string, place: Place): void {
    this.held.set(card, [message, place]);
  }

  release(card: Card): void {
    const warning = this.held.get(card);
    if (warning) this.add(...warning);
  }

  /** Something that is left out of the simulation, which a strict run refuses. */
  notUnderstood(what: string, place: Place, hint?: string): void {
    if (this.strict) throw fault('unsupported', what, place, hint);
    this.add(`${what}; it is ignored`, place);
  }

  list(): string[] {
    return [...this.byMessage.values()];
  }
}
