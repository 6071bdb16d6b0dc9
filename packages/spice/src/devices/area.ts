import { fault } from '../netlist/card.ts';
import type { Fields } from '../netlist/fields.ts';
import { Settings } from '../netlist/settings.ts';
import type { DeviceContext } from './context.ts';

/** `[area] [OFF] [settings]`, after the model of a diode or a bipolar transistor. The area is that of one copy. */
export function readArea(fields: Fields, { scope }: DeviceContext): { area: number | undefined; settings: Settings } {
  const { next, place } = fields;
  const hasArea = next && !next.isKey && (fields.atLiteral() || scope.hasParameter(next.text));
  const written = hasArea ? scope.number(fields.value('an area')) : undefined;
  const settings = new Settings(fields, scope);
  const area = settings.optional('area') ?? written;
  if (area !== undefined && area < 0) throw fault('invalid-model', 'The area must not be negative', place);
  return { area, settings };
}
