import type {
  ClassBody,
  ClassDefinition,
  ComponentDeclaration,
  Composition,
  Expression,
  Import,
  Modification,
  ModificationArgument,
  Reference,
  ReferencePart,
  StoredDefinition,
} from './ast.ts';
import { ClauseParser } from './clause-parser.ts';

const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));
const RESTRICTIONS = words('class model record block connector type package function');
const CLASS_PREFIXES = words('encapsulated partial expandable pure impure operator');
const ELEMENT_PREFIXES = words('redeclare each final inner outer replaceable');
const TYPE_PREFIXES = words('flow stream discrete parameter constant input output');

/** Classes, declarations and modifications (Modelica Language Specification 3.6, appendix A.2). */
export class Parser extends ClauseParser {
  parseFile(): StoredDefinition {
    let within: string[] = [];
    if (this.accept('within')) {
      if (!this.sees(';')) within = this.reference(false).parts.map((part) => part.name);
      this.expect(';');
    }
    const classes: ClassDefinition[] = [];
    while (!this.sees('eof')) {
      this.accept('final');
      classes.push(this.classDefinition(new Set()));
      this.expect(';');
    }
    return { file: this.file, within, classes };
  }

  private takePrefixes(allowed: ReadonlySet<string>, prefixes = new Set<string>()): Set<string> {
    while (allowed.has(this.token.kind)) prefixes.add(this.advance().kind);
    return prefixes;
  }

  private seesClass(): boolean {
    return RESTRICTIONS.has(this.token.kind) || CLASS_PREFIXES.has(this.token.kind);
  }

  private classDefinition(prefixes: Set<string>): ClassDefinition {
    this.takePrefixes(CLASS_PREFIXES, prefixes);
    let restriction = 'package';
    if (RESTRICTIONS.has(this.token.kind)) restriction = this.advance().kind;
    else if (!prefixes.has('operator')) throw this.unexpected('"model", "package" or another class');
    const extendsInherited = this.accept('extends');
    const at = this.expect('name');
    if (extendsInherited && this.sees('(')) this.skipParentheses();
    let body = this.budget.nested('Classes', at, () =>
      this.accept('=') ? this.shortClass() : this.longClass(at.text),
    );
    if (extendsInherited) body = { kind: 'unsupported', at, construct: `"${restriction} extends ${at.text}"` };
    if (prefixes.has('outer')) body = { kind: 'unsupported', at, construct: 'an outer class' };
    if (prefixes.has('expandable')) body = { kind: 'unsupported', at, construct: 'expandable connector' };
    return { kind: 'class', at, name: at.text, restriction, prefixes, body };
  }

  private shortClass(): ClassBody {
    const at = this.token;
    let body: ClassBody;
    if (this.accept('enumeration')) {
      body = { kind: 'enumeration', at, literals: this.enumerationLiterals() };
    } else if (at.text === 'der') {
      this.expression();
      body = { kind: 'unsupported', at, construct: 'a partial derivative of a function' };
    } else {
      const prefixes = this.takePrefixes(TYPE_PREFIXES);
      const base = this.reference(false);
      body = { kind: 'short', at, prefixes, base, dimensions: this.dimensions(), modification: this.modification() };
    }
    this.skipComment();
    return body;
  }

  private enumerationLiterals(): string[] {
    const literal = (): string => {
      const { text } = this.expect('name');
      this.skipComment();
      return text;
    };
    this.expect('(');
    const literals = this.accept(':') || this.sees(')') ? [] : this.separated(',', literal);
    this.expect(')');
    return literals;
  }

  private longClass(name: string): Composition {
    const body: Composition = { kind: 'composition', elements: [], imports: [], sections: [] };
    let visibility = 'public';
    this.skipDescription();
    while (!this.accept('end')) {
      if (this.sees('eof')) throw this.unexpected(`"end ${name};"`);
      if (this.sees('public') || this.sees('protected')) {
        visibility = this.advance().kind;
      } else if (this.sees('initial') || this.sees('equation') || this.sees('algorithm')) {
        const at = this.token;
        const initial = this.accept('initial');
        const algorithm = this.accept('algorithm');
        if (!algorithm) this.expect('equation');
        const clauses = this.clauses(algorithm);
        // Older files put the annotation of the class between equations.
        while (this.sees('annotation')) {
          this.element(body, visibility);
          clauses.push(...this.clauses(algorithm));
        }
        body.sections.push({ at, initial, algorithm, clauses });
      } else {
        this.element(body, visibility);
      }
    }
    if (this.token.text !== name) throw this.unexpected(`"end ${name}"`);
    this.advance();
    return body;
  }

  private element(body: Composition, visibility: string): void {
    const at = this.token;
    if (this.accept('annotation')) {
      this.skipParentheses(() => {
        if (this.token.text !== 'experiment') return false;
        this.advance();
        body.experiment = this.modification();
        return true;
      });
    } else if (this.accept('import')) {
      body.imports.push(...this.imports());
    } else if (this.accept('extends')) {
      body.elements.push({ kind: 'extends', at, base: this.reference(false), modification: this.modification() });
    } else if (this.accept('external')) {
      const language = this.sees('string') ? this.advance().text.slice(1, -1) : 'C';
      let call = this.sees('name') ? this.expression() : undefined;
      if (this.accept('=')) call = this.expression();
      body.external = { language, name: call?.kind === 'call' ? call.callee.parts[0].name : undefined, at };
    } else {
      const prefixes = this.takePrefixes(ELEMENT_PREFIXES).add(visibility);
      for (const element of this.declarations(prefixes, true)) body.elements.push(element);
    }
    this.skipComment();
    this.expect(';');
  }

  private imports(): Import[] {
    const at = this.token;
    const parts: ReferencePart[] = [];
    const part = (): ReferencePart => ({ at: this.token, name: this.expect('name').text, subscripts: undefined });
    const path = (...last: ReferencePart[]): Reference => ({
      kind: 'reference',
      at,
      parts: [...parts, ...last],
      global: true,
    });
    if (this.peek().kind === '=') {
      const alias = part().name;
      this.advance();
      return [{ alias, path: { ...this.reference(false), global: true } }];
    }
    do {
      if (parts.length > 0 && this.accept('{')) {
        const chosen = this.separated(',', part);
        this.expect('}');
        return chosen.map((last) => ({ alias: last.name, path: path(last) }));
      }
      parts.push(part());
    } while (this.accept('.'));
    return [{ alias: this.accept('.*') ? undefined : parts[parts.length - 1].name, path: path() }];
  }

  private dimensions(): Expression[] {
    return this.sees('[') ? this.subscripts() : [];
  }

  private declarations(prefixes: Set<string>, several: boolean): (ComponentDeclaration | ClassDefinition)[] {
    if (this.seesClass()) {
      const definition = this.classDefinition(prefixes);
      this.constraint();
      return [definition];
    }
    this.takePrefixes(TYPE_PREFIXES, prefixes);
    if (!this.sees('name') && !this.sees('.')) {
      throw this.unexpected('a declaration', 'Equations belong after the keyword "equation".');
    }
    const type = this.reference(false);
    const typeDimensions = this.dimensions();
    const declaration = (): ComponentDeclaration => {
      if (this.sees('=') || this.sees('(')) {
        throw this.unexpected('a name', 'A declaration is a type and a name. Equations belong after "equation".');
      }
      const at = this.expect('name');
      const dimensions = [...this.dimensions(), ...typeDimensions];
      const modification = this.modification();
      const condition = this.accept('if') ? this.expression() : undefined;
      this.skipComment();
      const constraint = this.constraint();
      return { kind: 'component', at, name: at.text, prefixes, type, dimensions, modification, constraint, condition };
    };
    return several ? this.separated(',', declaration) : [declaration()];
  }

  private constraint(): Modification | undefined {
    if (!this.accept('constrainedby')) return undefined;
    this.reference(false);
    return this.modification();
  }

  private modification(): Modification | undefined {
    let args: ModificationArgument[] | undefined;
    if (this.accept('(')) {
      const argument = (): ModificationArgument =>
        this.budget.nested('Modifiers', this.token, () => this.modificationArgument());
      args = this.sees(')') ? [] : this.separated(',', argument);
      this.expect(')');
    }
    if (this.accept('=') || this.accept(':=')) return { args: args ?? [], value: this.expression() };
    return args && { args };
  }

  private modificationArgument(): ModificationArgument {
    const prefixes = this.takePrefixes(ELEMENT_PREFIXES);
    const each = prefixes.has('each');
    const final = prefixes.has('final');
    if (prefixes.has('redeclare') || prefixes.has('replaceable')) {
      const [redeclaration] = this.declarations(prefixes, false);
      return { name: redeclaration.name, at: redeclaration.at, each, final, redeclaration };
    }
    // a.b = 1 is short for a(b = 1).
    const { parts } = this.reference(false);
    let modification = this.modification();
    this.skipDescription();
    for (let k = parts.length - 1; k > 0; k--) {
      const innermost = k === parts.length - 1;
      modification = {
        args: [{ name: parts[k].name, at: parts[k].at, each, final: final && innermost, modification }],
      };
    }
    return { name: parts[0].name, at: parts[0].at, each, final: final && parts.length === 1, modification };
  }
}
