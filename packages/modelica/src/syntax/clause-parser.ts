import type { Branch, Clause } from './ast.ts';
import { ExpressionParser } from './expression-parser.ts';

const CLAUSE_LIST_ENDS = new Set(
  'end else elseif elsewhen equation algorithm public protected external annotation eof'.split(' '),
);

/** Equations and statements (Modelica Language Specification 3.6, appendix A.2.6). */
export class ClauseParser extends ExpressionParser {
  protected clauses(algorithm: boolean): Clause[] {
    const clauses: Clause[] = [];
    while (!CLAUSE_LIST_ENDS.has(this.token.kind) && !(this.sees('initial') && this.peek().kind !== '(')) {
      clauses.push(this.budget.nested('Equations', this.token, () => this.clause(algorithm)));
      this.skipComment();
      this.expect(';');
    }
    return clauses;
  }

  protected skipDescription(): void {
    if (this.sees('string')) this.separated('+', () => this.expect('string'));
  }

  protected skipComment(): void {
    this.skipDescription();
    if (this.accept('annotation')) this.skipParentheses();
  }

  /** Skips a balanced group. `visit` may take tokens at its top level, and says whether it did. */
  protected skipParentheses(visit?: () => boolean): void {
    const open = this.expect('(');
    for (let depth = 1; depth > 0; ) {
      if (this.sees('eof')) this.fail('This parenthesis is never closed', open);
      if (depth === 1 && visit?.()) continue;
      const { kind } = this.advance();
      if (kind === '(') depth++;
      else if (kind === ')') depth--;
    }
  }

  private clause(algorithm: boolean): Clause {
    const at = this.token;
    if (this.sees('if')) {
      const branches = this.branches('elseif', algorithm);
      const otherwise = this.accept('else') ? this.clauses(algorithm) : [];
      this.close('if');
      return { kind: 'if', at, branches, otherwise };
    }
    if (this.sees('when')) {
      const branches = this.branches('elsewhen', algorithm);
      this.close('when');
      return { kind: 'when', at, branches };
    }
    if (this.accept('for')) return { kind: 'for', at, indices: this.loopIndices(), body: this.loop('for', algorithm) };
    if (!algorithm) return this.sees('connect') ? this.connect() : this.equality('=');
    if (this.accept('while'))
      return { kind: 'while', at, condition: this.expression(), body: this.loop('while', true) };
    if (this.accept('break')) return { kind: 'break', at };
    return this.accept('return') ? { kind: 'return', at } : this.equality(':=');
  }

  private equality(sign: '=' | ':='): Clause {
    const at = this.token;
    const left = this.range();
    if (this.accept(sign)) return { kind: 'equality', at, left, right: this.expression() };
    const otherSign = this.sees('=') || this.sees(':=');
    if (left.kind === 'call' && !otherSign) return left;
    throw this.unexpected(`"${sign}"`, otherSign ? 'Equations use "=", and algorithms use ":=".' : undefined);
  }

  private connect(): Clause {
    const at = this.advance();
    this.expect('(');
    const left = this.reference();
    this.expect(',');
    const right = this.reference();
    this.expect(')');
    return { kind: 'connect', at, left, right };
  }

  private branches(continuation: string, algorithm: boolean): Branch[] {
    const branches: Branch[] = [];
    do {
      this.advance();
      const first = this.token;
      const condition = this.expression();
      const text = this.textFrom(first);
      this.expect('then');
      branches.push({ condition, text, body: this.clauses(algorithm) });
    } while (this.sees(continuation));
    return branches;
  }

  private loop(keyword: string, algorithm: boolean): Clause[] {
    this.expect('loop');
    const body = this.clauses(algorithm);
    this.close(keyword);
    return body;
  }

  private close(keyword: string): void {
    if (!this.accept('end') || !this.accept(keyword)) throw this.unexpected(`"end ${keyword}"`);
  }
}
