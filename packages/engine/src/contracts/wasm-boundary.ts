/** An address in a WebAssembly memory: of an array, or as the handle of an object. */
export type Address = number;

/** A type as it crosses into or out of WebAssembly. */
type Crossing<Type> = Type extends object ? Address : Type;
export type AcrossBoundary<Functions> = {
  [Name in keyof Functions]: Functions[Name] extends (...args: infer Args) => infer Result
    ? (...args: { [K in keyof Args]: Crossing<Args[K]> }) => Crossing<Result>
    : never;
};
