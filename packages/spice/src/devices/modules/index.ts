import type { FileResolver, ModelLimits, SourceFile } from '@waverelax/model';
import type { Device } from '../../circuit/device.ts';
import { fault, type Warnings } from '../../netlist/card.ts';
import type { Field, Fields } from '../../netlist/fields.ts';
import type { Scope } from '../../netlist/scope.ts';
import type { DeviceContext } from '../context.ts';

/** The Verilog-A modules of a deck. */
export class ModuleLibrary {
  constructor(
    readonly sources: readonly SourceFile[],
    readonly files: FileResolver | undefined,
    readonly limits: ModelLimits,
    readonly warnings: Warnings,
  ) {}

  /** Whether this is the name of a module, or of a `.model` card of one. */
  has(_name: string, _scope: Scope): boolean {
    return false;
  }
}

/** `N nodes... model [name=value ...]`, or the same on an X line. */
export function readModuleInstance(name: Field, _fields: Fields, _context: DeviceContext): Device {
  throw fault('unsupported', `The device ${name.text} (Verilog-A or numerical device) is not supported`, name);
}
