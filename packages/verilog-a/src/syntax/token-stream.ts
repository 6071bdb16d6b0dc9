import { type ErrorCode, locate, WaverelaxError } from '@waverelax/model';
import type { Token } from './lexer.ts';

/** The use of a macro, from which tokens came. */
export interface Expansion {
  readonly use: Token;
  readonly within: Expansion | undefined;
}

/** An index into the stream: where a piece of the syntax tree stands. */
export type Position = number;

function outermost(expansion: Expansion): Token {
  let outer = expansion;
  while (outer.within) outer = outer.within;
  return outer.use;
}

/** The error lies where the token is written. Its hint says where the macro that brought it was used. */
export function tokenFault(
  code: ErrorCode,
  message: string,
  token: Token,
  expansion: Expansion | undefined,
  advice?: string,
): WaverelaxError {
  const hints = advice ? [advice] : [];
  if (expansion) {
    const use = outermost(expansion);
    hints.push(`It comes from the macro ${use.text}, used at ${use.file.name}:${locate(use.file, use.offset).line}.`);
  }
  const hint = hints.join(' ') || undefined;
  return new WaverelaxError(code, message, { location: locate(token.file, token.offset), hint });
}

/** A source after preprocessing. */
export class TokenStream {
  readonly tokens: Token[] = [];
  private readonly expansions: (Expansion | undefined)[] = [];

  push(token: Token, expansion: Expansion | undefined): void {
    this.tokens.push(token);
    this.expansions.push(expansion);
  }

  /** The token itself if it stands in no macro, else the use of the macro. */
  origin(at: Position): Token {
    const expansion = this.expansions[at];
    return expansion ? outermost(expansion) : this.tokens[at];
  }

  fault(code: ErrorCode, message: string, at: Position, hint?: string): WaverelaxError {
    return tokenFault(code, message, this.tokens[at], this.expansions[at], hint);
  }

  /** @param what The subject of the sentence, such as "The function absdelay". */
  refusal(what: string, at: Position, hint?: string): WaverelaxError {
    return this.fault('unsupported', `${what} is not supported`, at, hint);
  }
}
