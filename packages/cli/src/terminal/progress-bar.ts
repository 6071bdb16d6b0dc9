import { formatSeconds } from './summary.ts';

/** What the bar needs of a terminal. */
export interface Screen {
  readonly columns?: number;
  write(text: string): unknown;
}

const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export function progressLine(progress: number, secondsLeft: number | undefined, columns: number): string {
  const percent = `${Math.floor(100 * progress)}%`.padStart(4);
  const left = secondsLeft === undefined ? '' : `  ${formatSeconds(Math.ceil(secondsLeft))} left`;
  const width = Math.max(0, Math.min(40, columns - 26));
  const filled = Math.round(progress * width);
  return `${'█'.repeat(filled)}${'░'.repeat(width - filled)} ${percent}${left}`.slice(0, columns - 1);
}

/** One line that redraws itself. Without a screen it does nothing. */
export class ProgressBar {
  /** The estimate counts from the first progress seen, so that loading and a job's earlier life do not skew it. */
  private first?: { readonly time: number; readonly progress: number };
  private drawnAt = -Infinity;
  private isVisible = false;

  constructor(private readonly screen?: Screen) {}

  show(progress: number, now = performance.now()): void {
    if (!this.screen || now - this.drawnAt < REDRAW_MS) return;
    this.first ??= { time: now, progress };
    const gained = progress - this.first.progress;
    const secondsLeft = gained > 0 ? (((now - this.first.time) / 1000) * (1 - progress)) / gained : undefined;
    this.screen.write(CLEAR_LINE + progressLine(progress, secondsLeft, this.screen.columns || 80));
    this.drawnAt = now;
    this.isVisible = true;
  }

  clear(): void {
    if (this.isVisible) this.screen?.write(CLEAR_LINE);
    this.isVisible = false;
  }
}
