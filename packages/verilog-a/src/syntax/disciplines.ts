import { suggest } from '@waverelax/model';
import type { Cursor } from './cursor.ts';
import { parseExpression } from './expressions.ts';
import type { Discipline } from './tree.ts';

/** The natures and disciplines declared so far. Only their access functions matter: tolerances are the circuit's. */
export class Disciplines {
  readonly byName = new Map<string, Discipline>();
  private readonly accessOfNature = new Map<string, string | undefined>();

  parseNature(cursor: Cursor): void {
    const { name } = cursor.name('the name of the nature');
    let access = cursor.accept(':') ? this.parseParent(cursor) : undefined;
    cursor.accept(';');
    while (!cursor.accept('endnature')) {
      const attribute = cursor.name('an attribute or endnature').name;
      cursor.expect('=');
      if (attribute === 'access') access = cursor.name('the name of an access function').name;
      else parseExpression(cursor);
      cursor.expect(';');
    }
    this.accessOfNature.set(name, access);
  }

  parseDiscipline(cursor: Cursor): void {
    const { name } = cursor.name('the name of the discipline');
    const discipline: { potential?: string; flow?: string } = {};
    cursor.accept(';');
    while (!cursor.accept('enddiscipline')) {
      if (cursor.accept('domain')) {
        cursor.name('continuous or discrete');
      } else {
        const role = parseRole(cursor);
        if (cursor.accept('.')) skipOverride(cursor);
        else discipline[role] = this.parseNatureName(cursor);
      }
      cursor.expect(';');
    }
    this.byName.set(name, discipline);
  }

  /** A nature, or the potential or flow of a discipline. Returns its access function. */
  private parseParent(cursor: Cursor): string | undefined {
    const discipline = this.byName.get(cursor.token.text);
    if (!discipline) return this.parseNatureName(cursor);
    cursor.take();
    cursor.expect('.');
    return discipline[parseRole(cursor)];
  }

  private parseNatureName(cursor: Cursor): string | undefined {
    const { at, name } = cursor.name('the name of a nature');
    if (this.accessOfNature.has(name)) return this.accessOfNature.get(name);
    throw cursor.stream.fault('unknown-name', `Unknown nature ${name}`, at, suggest(name, this.accessOfNature.keys()));
  }
}

function parseRole(cursor: Cursor): keyof Discipline {
  if (cursor.accept('potential')) return 'potential';
  if (cursor.accept('flow')) return 'flow';
  throw cursor.expected('potential or flow');
}

function skipOverride(cursor: Cursor): void {
  cursor.name('an attribute');
  cursor.expect('=');
  parseExpression(cursor);
}
