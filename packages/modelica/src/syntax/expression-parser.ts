import type { Place } from '../diagnostics/faults.ts';
import type { ArithmeticOp, Call, Expression, LoopIndex, Reference, ReferencePart, Relation } from './ast.ts';
import { Scanner } from './scanner.ts';

const RELATIONS = new Set(['<', '<=', '>', '>=', '==', '<>']);
const SUMS = new Set(['+', '-', '.+', '.-']);
const PRODUCTS = new Set(['*', '/', '.*', './']);

/** Expressions (Modelica Language Specification 3.6, appendix A.2.7). */
export class ExpressionParser extends Scanner {
  /** A text that is one expression and nothing else. */
  parseWholeExpression(): Expression {
    const expression = this.expression();
    if (!this.sees('eof')) throw this.unexpected('the end of the value');
    return expression;
  }

  protected expression(): Expression {
    return this.budget.nested('Expressions', this.token, () => (this.sees('if') ? this.conditional() : this.range()));
  }

  private conditional(): Expression {
    const branches: { at: Place; condition: Expression; whenTrue: Expression }[] = [];
    do {
      const at = this.advance();
      const condition = this.expression();
      this.expect('then');
      branches.push({ at, condition, whenTrue: this.expression() });
    } while (this.sees('elseif'));
    this.expect('else');
    let result = this.expression();
    for (const branch of branches.reverse()) result = { kind: 'if', ...branch, whenFalse: result };
    return result;
  }

  protected range(): Expression {
    const from = this.disjunction();
    if (!this.accept(':')) return from;
    const second = this.disjunction();
    if (!this.accept(':')) return { kind: 'range', at: from.at, from, step: undefined, to: second };
    return { kind: 'range', at: from.at, from, step: second, to: this.disjunction() };
  }

  private disjunction(): Expression {
    let left = this.conjunction();
    while (this.sees('or')) left = { kind: 'or', at: this.advance(), left, right: this.conjunction() };
    return left;
  }

  private conjunction(): Expression {
    let left = this.negation();
    while (this.sees('and')) left = { kind: 'and', at: this.advance(), left, right: this.negation() };
    return left;
  }

  private negation(): Expression {
    return this.sees('not') ? { kind: 'not', at: this.advance(), operand: this.relation() } : this.relation();
  }

  private relation(): Expression {
    const at = this.token;
    const left = this.sum();
    if (!RELATIONS.has(this.token.kind)) return left;
    const op = this.advance().kind as Relation['op'];
    const right = this.sum();
    return { kind: 'relation', at, op, left, right, text: this.textFrom(at) };
  }

  private arithmetic(left: Expression, operand: () => Expression): Expression {
    const at = this.advance();
    return { kind: 'arithmetic', at, op: at.kind as ArithmeticOp, left, right: operand() };
  }

  /** The grammar allows a sign only at the start of a sum, but `a*-b` and `a^-1` can mean only one thing. */
  private signed(operand: () => Expression): Expression {
    if (!SUMS.has(this.token.kind)) return operand();
    const at = this.advance();
    return at.kind.endsWith('-') ? { kind: 'negate', at, operand: operand() } : operand();
  }

  private sum(): Expression {
    const term = (): Expression => this.signed(() => this.product());
    let left = term();
    while (SUMS.has(this.token.kind)) left = this.arithmetic(left, term);
    return left;
  }

  private product(): Expression {
    let left = this.power();
    while (PRODUCTS.has(this.token.kind)) left = this.arithmetic(left, () => this.signed(() => this.power()));
    return left;
  }

  private power(): Expression {
    const base = this.primary();
    if (!this.sees('^') && !this.sees('.^')) return base;
    const power = this.arithmetic(base, () => this.signed(() => this.primary()));
    if (this.sees('^')) this.fail('"^" does not associate', this.token, 'Write (a^b)^c or a^(b^c).');
    return power;
  }

  private primary(): Expression {
    const at = this.token;
    switch (at.kind) {
      case 'number':
        if (!Number.isFinite(Number(at.text))) this.fail(`The number ${at.text} is too large`, at);
        return { kind: 'literal', at, value: Number(this.advance().text) };
      case 'string':
        return {
          kind: 'literal',
          at,
          value: this.advance()
            .text.slice(1, -1)
            .replace(/\\(["'\\?])/g, '$1'),
        };
      case 'true':
      case 'false':
        return { kind: 'literal', at, value: this.advance().kind === 'true' };
      case 'end':
        return { kind: 'end', at: this.advance() };
      case '(':
        return this.parenthesized();
      case '[':
        return this.matrix();
      case '{':
        return this.array();
      case 'initial':
      case 'pure':
        this.advance();
        return this.call({
          kind: 'reference',
          at,
          parts: [{ name: at.text, subscripts: undefined, at }],
          global: false,
        });
      case 'name':
      case '.': {
        const reference = this.reference();
        return this.sees('(') ? this.call(reference) : reference;
      }
      default:
        throw this.unexpected('an expression', at.kind === 'if' ? 'Put the if-expression in parentheses.' : undefined);
    }
  }

  private parenthesized(): Expression {
    const at = this.advance();
    const items = this.separated(',', () => (this.sees(',') || this.sees(')') ? undefined : this.expression()));
    this.expect(')');
    if (items.length > 1 || !items[0]) return { kind: 'tuple', at, items };
    return this.sees('[') ? { kind: 'subscripted', at, base: items[0], subscripts: this.subscripts() } : items[0];
  }

  private matrix(): Expression {
    const at = this.advance();
    const rows = this.separated(';', () => this.separated(',', () => this.expression()));
    this.expect(']');
    return { kind: 'matrix', at, rows };
  }

  private array(): Expression {
    const at = this.advance();
    const items = this.sees('}') ? [] : this.separated(',', () => this.expression());
    const indices = items.length === 1 && this.accept('for') ? this.loopIndices() : undefined;
    this.expect('}');
    return indices ? { kind: 'comprehension', at, body: items[0], indices } : { kind: 'array', at, items };
  }

  protected loopIndices(): LoopIndex[] {
    return this.separated(',', () => {
      const at = this.expect('name');
      const implicit: Expression = { kind: 'unsupported', at, construct: 'a loop without "in" and a range' };
      return { name: at.text, range: this.accept('in') ? this.expression() : implicit };
    });
  }

  protected subscripts(): Expression[] {
    this.expect('[');
    const subscript = (): Expression => (this.sees(':') ? { kind: 'colon', at: this.advance() } : this.expression());
    const subscripts = this.separated(',', subscript);
    this.expect(']');
    return subscripts;
  }

  protected reference(withSubscripts = true): Reference {
    const at = this.token;
    const global = this.accept('.');
    const parts = this.separated('.', (): ReferencePart => {
      const name = this.expect('name');
      return {
        name: name.text,
        subscripts: withSubscripts && this.sees('[') ? this.subscripts() : undefined,
        at: name,
      };
    });
    return { kind: 'reference', at, parts, global };
  }

  private call(callee: Reference): Call {
    const args: Expression[] = [];
    const named = new Map<string, Expression>();
    this.expect('(');
    if (!this.sees(')')) this.separated(',', () => this.argument(args, named));
    this.expect(')');
    return { kind: 'call', at: callee.at, callee, args, named };
  }

  private argument(args: Expression[], named: Map<string, Expression>): void {
    const at = this.token;
    if (at.kind === 'name' && this.peek().kind === '=') {
      if (named.has(at.text)) this.fail(`The argument ${at.text} is given twice`, at);
      this.advance();
      this.advance();
      named.set(at.text, this.argumentValue());
      return;
    }
    if (named.size > 0) this.fail('A positional argument cannot follow a named one', at);
    const body = this.argumentValue();
    args.push(this.accept('for') ? { kind: 'comprehension', at, body, indices: this.loopIndices() } : body);
  }

  private argumentValue(): Expression {
    const at = this.token;
    if (!this.accept('function')) return this.expression();
    this.expression();
    return { kind: 'unsupported', at, construct: 'a function as an argument' };
  }
}
