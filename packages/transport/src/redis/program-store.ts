import type { Program } from '@waverelax/engine';
import type { Link } from './link.ts';
import { asBuffer, EXPIRY_SECONDS } from './values.ts';

/** The programs that a coordinator keeps in Redis. Each is uploaded once, and again only if Redis loses it. */
export class ProgramStore {
  private readonly uploads = new Map<string, Promise<unknown>>();

  constructor(private readonly link: Link) {}

  get keys(): string[] {
    return [...this.uploads.keys()];
  }

  ensure({ key, bytes }: Program): Promise<unknown> {
    const upload = this.uploads.get(key) ?? this.link.data.set(this.name(key), asBuffer(bytes), 'EX', EXPIRY_SECONDS);
    this.uploads.set(key, upload);
    return upload;
  }

  /** Has the next task upload it again, unless another already has since `upload`. */
  distrust(key: string, upload: Promise<unknown>): void {
    if (this.uploads.get(key) === upload) this.uploads.delete(key);
  }

  keepAlive(): void {
    if (!this.link.ready) return;
    for (const key of this.uploads.keys())
      void this.link.quietly(this.link.data.expire(this.name(key), EXPIRY_SECONDS));
  }

  release(key: string): Promise<void> {
    this.uploads.delete(key);
    return this.link.quietly(this.link.data.unlink(this.name(key)));
  }

  private name(key: string): string {
    return this.link.names.value(this.link.id, 'program', key);
  }
}
