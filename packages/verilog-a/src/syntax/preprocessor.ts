import { type ErrorCode, type SourceFile, suggest, type WaverelaxError } from '@waverelax/model';
import { standardHeader } from './headers.ts';
import { type Token, tokenize } from './lexer.ts';
import { lineEnd, type Macro, readArguments, readMacro, substituted } from './macros.ts';
import { type Expansion, TokenStream, tokenFault } from './token-stream.ts';

/** All that files and macros may come to. The largest compact models have under a tenth of it. */
const MOST_TOKENS = 5_000_000;

const PREDEFINED = ['__VAMS_ENABLE__', '__VAMS_COMPACT_MODELING__'];
/** These concern digital simulation only. Each takes the rest of its line. */
const WITHOUT_EFFECT = new Set(['`timescale', '`resetall', '`celldefine', '`endcelldefine', '`default_nettype']);
const UNSUPPORTED = new Set(['`default_discipline', '`default_transition', '`line', '`pragma', '`begin_keywords']);
const CONDITIONALS = new Set(['`ifdef', '`ifndef', '`elsif', '`else', '`endif']);

export type IncludeReader = (path: string, from: string) => SourceFile | undefined;

/** An `ifdef that is still open. */
interface Conditional {
  readonly opening: Token;
  isActive: boolean;
  /** Whether no later arm may be taken. */
  isSettled: boolean;
}

/** A list of tokens that is being read: a file, or the text of a macro. */
interface Frame {
  readonly tokens: readonly Token[];
  readonly expansion: Expansion | undefined;
  readonly conditionals: Conditional[];
  next: number;
}

class Preprocessor {
  readonly output = new TokenStream();
  private readonly macros = new Map<string, Macro>();
  private readonly tokensOfFile = new Map<string, Token[]>();
  private readonly readInclude: IncludeReader;
  private readonly deepest: number;
  private depth = 0;
  private tokenCount = 0;

  constructor(readInclude: IncludeReader, deepest: number) {
    this.readInclude = readInclude;
    this.deepest = deepest;
    for (const name of PREDEFINED) this.macros.set(name, { parameters: undefined, body: [] });
  }

  read(tokens: readonly Token[], expansion: Expansion | undefined): void {
    const frame: Frame = { tokens, expansion, conditionals: [], next: 0 };
    let isActive = true;
    while (frame.next < tokens.length) {
      const token = tokens[frame.next++];
      if (token.kind !== 'directive') {
        if (isActive) this.output.push(token, expansion);
      } else if (CONDITIONALS.has(token.text)) {
        this.conditional(token, frame, isActive);
        isActive = frame.conditionals.at(-1)?.isActive ?? true;
      } else if (isActive) {
        this.directive(token, frame);
      }
    }
    const unclosed = frame.conditionals.pop()?.opening;
    if (unclosed) throw fault('syntax', `This ${unclosed.text} has no \`endif`, unclosed, frame);
  }

  private conditional(token: Token, frame: Frame, isActive: boolean): void {
    if (token.text.startsWith('`if'))
      frame.conditionals.push({ opening: token, isActive: false, isSettled: !isActive });
    const open = frame.conditionals.at(-1);
    if (!open) throw fault('syntax', `${token.text} follows no \`ifdef`, token, frame);
    if (token.text === '`endif') {
      frame.conditionals.pop();
      return;
    }
    const holds =
      token.text === '`else' || this.macros.has(nameAfter(token, frame).text) !== (token.text === '`ifndef');
    open.isActive = holds && !open.isSettled;
    open.isSettled ||= holds;
  }

  private directive(token: Token, frame: Frame): void {
    if (token.text === '`define') this.define(token, frame);
    else if (token.text === '`undef') this.macros.delete(nameAfter(token, frame).text);
    else if (token.text === '`include') this.include(token, frame);
    else if (WITHOUT_EFFECT.has(token.text)) frame.next = lineEnd(frame.tokens, frame.next - 1);
    else if (UNSUPPORTED.has(token.text)) throw fault('unsupported', `${token.text} is not supported`, token, frame);
    else this.expand(token, frame);
  }

  private define(token: Token, frame: Frame): void {
    const name = nameAfter(token, frame);
    const end = lineEnd(frame.tokens, frame.next - 1);
    const macro = readMacro(name, frame.tokens.slice(frame.next, end));
    if (!macro) throw fault('syntax', `Expected the names of the arguments of ${name.text}`, name, frame);
    this.macros.set(name.text, macro);
    frame.next = end;
  }

  private include(token: Token, frame: Frame): void {
    const quoted = frame.tokens[frame.next++];
    if (quoted?.kind !== 'string') throw fault('syntax', 'Expected a file name in quotes', token, frame);
    const path = quoted.text.slice(1, -1);
    const file = this.readInclude(path, token.file.name) ?? standardHeader(path);
    if (!file) throw fault('unreadable-file', `Cannot find the file ${path}`, quoted, frame);
    const tokens = this.tokensOfFile.get(file.name) ?? tokenize(file);
    this.tokensOfFile.set(file.name, tokens);
    this.count(tokens.length, token, frame);
    this.enter(tokens, frame.expansion, token, frame);
  }

  private expand(use: Token, frame: Frame): void {
    const name = use.text.slice(1);
    const macro = this.macros.get(name);
    if (!macro) throw fault('unknown-name', `Unknown macro ${use.text}`, use, frame, suggest(name, this.macros.keys()));
    let args: Token[][] = [];
    if (macro.parameters) {
      const list = readArguments(frame.tokens, frame.next);
      if (list?.args.length !== macro.parameters.length) {
        throw fault('syntax', `${use.text} takes the arguments (${macro.parameters.join(', ')})`, use, frame);
      }
      args = list.args;
      frame.next = list.end;
    }
    const tokens = substituted(macro, args, (count) => this.count(count, use, frame));
    this.enter(tokens, { use, within: frame.expansion }, use, frame);
  }

  private enter(tokens: readonly Token[], expansion: Expansion | undefined, cause: Token, frame: Frame): void {
    if (++this.depth > this.deepest) {
      throw fault('limit-exceeded', `Macros and includes nest more than ${this.deepest} deep`, cause, frame);
    }
    this.read(tokens, expansion);
    this.depth--;
  }

  private count(tokens: number, cause: Token, frame: Frame): void {
    this.tokenCount += tokens;
    if (this.tokenCount <= MOST_TOKENS) return;
    throw fault('limit-exceeded', `Macros and includes expand to more than ${MOST_TOKENS} tokens`, cause, frame);
  }
}

const fault = (code: ErrorCode, message: string, token: Token, frame: Frame, hint?: string): WaverelaxError =>
  tokenFault(code, message, token, frame.expansion, hint);

function nameAfter(directive: Token, frame: Frame): Token {
  const name = frame.tokens[frame.next++];
  if (name?.kind !== 'name') throw fault('syntax', `Expected a name after ${directive.text}`, directive, frame);
  return name;
}

export function preprocess(file: SourceFile, readInclude: IncludeReader, deepest: number): TokenStream {
  const preprocessor = new Preprocessor(readInclude, deepest);
  preprocessor.read(tokenize(file), undefined);
  const offset = file.text.trimEnd().length;
  preprocessor.output.push({ kind: 'end', text: '', file, offset, startsLine: true }, undefined);
  return preprocessor.output;
}
