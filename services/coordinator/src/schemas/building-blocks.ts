import Type, { type TProperties, type TSchema } from 'typebox';

/** An object that refuses fields it does not know. */
export const Closed = <Properties extends TProperties>(properties: Properties, description?: string) =>
  Type.Object(properties, { additionalProperties: false, description });

/** An object with any keys, whose values are all of one kind. */
export const Dictionary = <Value extends TSchema>(value: Value, description?: string) =>
  Type.Unsafe<Record<string, Type.Static<Value>>>({ type: 'object', additionalProperties: value, description });

export const Text = (description?: string) => Type.String({ minLength: 1, description });
export const Positive = (description?: string) => Type.Number({ exclusiveMinimum: 0, description });
export const Names = (description?: string) => Type.Array(Text(), { description });

type Writable<T> = T extends object ? { -readonly [Key in keyof T]-?: Writable<T[Key]> } : T;
type Extends<A, B> = [A] extends [B] ? true : false;

/** `true` if a schema and an interface have the same fields of the same types at every depth, `readonly` aside. */
export type Mirrors<Schema extends TSchema, Interface> =
  | Extends<Writable<Type.Static<Schema>>, Writable<Interface>>
  | Extends<Writable<Interface>, Writable<Type.Static<Schema>>>;

/** Fails to compile unless given `true`. */
export type Assert<Check extends true> = Check;
