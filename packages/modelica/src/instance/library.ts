import type { LoadRequest, SourceFile } from '@waverelax/model';
import { invalid } from '../diagnostics/faults.ts';
import type { ClassDefinition, StoredDefinition } from '../syntax/ast.ts';
import { Parser } from '../syntax/parser.ts';
import { BUILT_IN_SOURCES, builtInMemberSource } from './built-in-library.ts';
import { Class, PLAIN_TYPE } from './class.ts';
import { Instance, type Member } from './instance.ts';
import { NO_MODIFIER } from './modifier.ts';
import { Scope } from './scope.ts';
import type { Session } from './session.ts';

const BUILT_IN_FILE = '<built in>';
const PACKAGE_FILE = /(^|[\\/])package\.mo$/;

/** The runs of a study are given the same files, and so share their syntax trees. */
const parsedFiles = new WeakMap<SourceFile, StoredDefinition>();

/** Finds classes in the main file, and reads other files on demand (Modelica Language Specification 3.6, 13.4). */
export class Library {
  /** The classes of the main file. */
  readonly mainClasses: Class[] = [];
  private readonly global: Scope;
  private readonly missing = new Set<string>();
  private readonly stored = new Map<ClassDefinition, Map<string, ClassDefinition | undefined>>();
  /** From the folder of the main file to the folder that holds its top-level package. */
  private toRoot = '';
  private usesBuiltIns = false;

  constructor(
    private readonly session: Session,
    private readonly request: LoadRequest,
  ) {
    this.global = new Scope(session, new Instance('', undefined, false));
  }

  openMain(): void {
    const { main } = this.request;
    for (const primitive of ['Real', 'Integer', 'Boolean', 'String'] as const) {
      const definition = { ...emptyPackage(primitive, main), restriction: 'type' };
      const type = { ...PLAIN_TYPE, primitive };
      this.global.instance.members.set(primitive, new Class(definition, this.global, NO_MODIFIER, type));
    }
    const { within, classes } = this.parse(main);
    const depth = within.length + (PACKAGE_FILE.test(main.name) ? 1 : 0);
    this.toRoot = '../'.repeat(depth);

    let scope = this.global;
    for (const [level, name] of within.entries()) {
      // The folder of a library often carries a version, so its package.mo is found by position, not by name.
      const definition = this.read([`${'../'.repeat(depth - level - 1)}package.mo`], main, name);
      const enclosing = definition
        ? new Class(definition, scope)
        : (scope.instance.find(name) ?? this.standIn(name, scope));
      if (!(enclosing instanceof Class)) throw invalid(`${name} is not a package`, { file: main, offset: 0 });
      scope.instance.members.set(name, enclosing);
      scope = enclosing.members.scopes.at(-1) ?? scope;
    }
    for (const definition of classes) {
      if (this.mainClasses.some((other) => other.definition.name === definition.name)) {
        throw invalid(`${definition.name} is defined twice`, definition.at);
      }
      const defined = new Class(definition, scope);
      scope.instance.members.set(definition.name, defined);
      this.mainClasses.push(defined);
    }
  }

  /** For a package that `within` names but that is not at hand. */
  private standIn(name: string, scope: Scope): Member {
    const known = scope === this.global ? this.findGlobal(name) : undefined;
    return known ?? new Class(emptyPackage(name, this.request.main), scope);
  }

  findGlobal(name: string): Member | undefined {
    const { members } = this.global.instance;
    const known = members.get(name);
    if (known || this.missing.has(name)) return known;
    const { main } = this.request;
    const paths = [...new Set(['', this.toRoot])].flatMap((folder) => storagePaths(name, folder));
    const definition =
      this.read(paths, main, name) ??
      this.read(storagePaths(name, ''), main, name, false) ??
      this.builtIn(BUILT_IN_SOURCES.get(name));
    if (!definition) {
      this.missing.add(name);
      return undefined;
    }
    if (name === 'Modelica') this.usesBuiltIns = definition.at.file.name === BUILT_IN_FILE;
    const found = new Class(definition, this.global);
    members.set(name, found);
    return found;
  }

  /** A member of a package that is stored as a folder, or of a built-in package. */
  findStored(owner: Class, scope: Scope, name: string): Class | undefined {
    const { definition } = owner;
    const { file } = definition.at;
    let children = this.stored.get(definition);
    if (!children) {
      if (file.name !== BUILT_IN_FILE) return undefined;
      children = new Map();
      this.stored.set(definition, children);
    }
    if (!children.has(name)) {
      const stored = file.name === BUILT_IN_FILE ? undefined : this.read(storagePaths(name, ''), file, name);
      const mayBeBuiltIn = file.name === BUILT_IN_FILE || owner.fullName === 'Modelica';
      const child = stored ?? (mayBeBuiltIn ? this.builtIn(builtInMemberSource(owner.fullName, name)) : undefined);
      children.set(name, child);
    }
    const child = children.get(name);
    if (!child) return undefined;
    const found = new Class(child, scope);
    scope.instance.members.set(name, found);
    return found;
  }

  adviceOnMissing(packageName: string): string | undefined {
    if (!this.usesBuiltIns || !/^Modelica(\.|$)/.test(packageName)) return undefined;
    return 'Only constants, units and elementary functions are built in. For the rest, put the folder "Modelica" of the Modelica Standard Library beside the model.';
  }

  private parse(file: SourceFile): StoredDefinition {
    const parsed = parsedFiles.get(file) ?? new Parser(file, this.session.budget).parseFile();
    parsedFiles.set(file, parsed);
    if (PACKAGE_FILE.test(file.name) && parsed.classes.length > 0) this.stored.set(parsed.classes[0], new Map());
    return parsed;
  }

  private builtIn(text: string | undefined): ClassDefinition | undefined {
    return text === undefined ? undefined : this.parse({ name: BUILT_IN_FILE, text }).classes[0];
  }

  private read(
    paths: readonly string[],
    from: SourceFile,
    name: string,
    besideOnly = true,
  ): ClassDefinition | undefined {
    // A quoted name could spell any path.
    if (name.startsWith("'")) return undefined;
    for (const path of paths) {
      const file = this.request.files?.read(path, from.name, besideOnly);
      const definition = file && this.parse(file).classes.find((candidate) => candidate.name === name);
      if (definition) return definition;
    }
    return undefined;
  }
}

const storagePaths = (name: string, folder: string): string[] => [`${folder}${name}.mo`, `${folder}${name}/package.mo`];

function emptyPackage(name: string, file: SourceFile): ClassDefinition {
  return {
    kind: 'class',
    at: { file, offset: 0 },
    name,
    restriction: 'package',
    prefixes: new Set(),
    body: { kind: 'composition', elements: [], imports: [], sections: [] },
  };
}
