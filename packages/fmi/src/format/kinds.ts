export const INTERFACE_KINDS = ['co-simulation', 'model-exchange'] as const;
export type InterfaceKind = (typeof INTERFACE_KINDS)[number];

interface Typed {
  readonly type: string;
}

export const isNumeric = ({ type }: Typed): boolean =>
  /^(Real|Integer|Boolean|Float(32|64)|U?Int(8|16|32|64))$/.test(type);
export const isFloat = ({ type }: Typed): boolean => type === 'Real' || type === 'Float64' || type === 'Float32';
