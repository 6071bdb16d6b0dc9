import type { Numbers } from './card.ts';
import type { CommonParameter } from './parameters.ts';

export type EffectiveSize = Numbers<'leff' | 'weff' | 'leffCV' | 'weffCV'>;

/**
 * The size of one finger, from its drawn length and width.
 * @param basis The size on which the offsets depend: that before `xl` and `xw` are added, or after.
 */
export function effectiveSize(
  p: Numbers<CommonParameter>,
  drawnLength: number,
  drawnWidth: number,
  basis: 'drawn' | 'etched',
): EffectiveSize {
  const [length, width] = [drawnLength + p.xl, drawnWidth + p.xw];
  const [baseLength, baseWidth] = basis === 'drawn' ? [drawnLength, drawnWidth] : [length, width];
  const shortened = (offset: number, byLength: number, byWidth: number, byBoth: number): number => {
    const [l, w] = [baseLength ** p.lln, baseWidth ** p.lwn];
    return length - 2 * (offset + byLength / l + byWidth / w + byBoth / (l * w));
  };
  const narrowed = (offset: number, byLength: number, byWidth: number, byBoth: number): number => {
    const [l, w] = [baseLength ** p.wln, baseWidth ** p.wwn];
    return width - 2 * (offset + byLength / l + byWidth / w + byBoth / (l * w));
  };
  return {
    leff: shortened(p.lint, p.ll, p.lw, p.lwl),
    weff: narrowed(p.wint, p.wl, p.ww, p.wwl),
    leffCV: shortened(p.dlc, p.llc, p.lwc, p.lwlc),
    weffCV: narrowed(p.dwc, p.wlc, p.wwc, p.wwlc),
  };
}
