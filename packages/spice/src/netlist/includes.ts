import type { FileResolver, ModelLimits, SourceFile, WaverelaxError } from '@waverelax/model';
import { type Card, fault, keywordOf, type Warnings } from './card.ts';
import { splitCards } from './lines.ts';

const ARGUMENT = /"([^"]*)"|'([^']*)'|(\S+)/g;
const SPECTRE_INCLUDE = /^\s*include\s+"[^"]+"\s*$/;
const CONTROL_OSDI = /^\s*(pre_)?osdi\s/;
const CONTROL_TRAN = /^\s*tran\s/;
/** Includes can multiply a small deck. Cards are much larger than devices, so they get a share of the limit. */
const DEVICES_PER_CARD = 10;

/** The words after the keyword, in the letter case of the file. */
function argumentsOf({ file, offset, text }: Card): string[] {
  const words = [...text.matchAll(ARGUMENT)].slice(1);
  return words.map((match) => {
    const word = match[1] ?? match[2] ?? match[3];
    const start = offset + match.index + (match[3] === undefined ? 1 : 0);
    return file.text.slice(start, start + word.length);
  });
}

/** Reads a deck into one list of cards: includes and library sections in place, `.control` blocks set aside. */
export class CardReader {
  readonly cards: Card[] = [];
  /** The `tran` commands of `.control` blocks. */
  readonly controlAnalyses: Card[] = [];
  /** The Verilog-A sources that the deck names. */
  readonly hdlFiles: SourceFile[] = [];
  /** Whether a `.control` block holds anything but `tran` and `run`. */
  skippedControl = false;
  private readonly open: string[] = [];
  private readonly split = new Map<string, Card[]>();
  private visited = 0;
  private missingFile: WaverelaxError | undefined;
  private readonly files: FileResolver | undefined;
  private readonly limits: ModelLimits;
  private readonly warnings: Warnings;

  constructor(files: FileResolver | undefined, limits: ModelLimits, warnings: Warnings) {
    this.files = files;
    this.limits = limits;
    this.warnings = warnings;
  }

  /** The first line of the main file is its title, whatever it holds. */
  readMain(file: SourceFile): void {
    const titleEnd = file.text.indexOf('\n');
    this.read(titleEnd < 0 ? [] : splitCards(file, titleEnd + 1));
    if (this.missingFile) throw this.missingFile;
  }

  private read(cards: readonly Card[]): void {
    let ended = false;
    for (let k = 0; k < cards.length; k++) {
      const card = cards[k];
      const keyword = keywordOf(card);
      if (keyword === '.control') k = this.readControl(cards, k);
      else if (keyword === '.end') ended = this.open.length === 0;
      else if (ended) this.warnings.add('The cards after .end are ignored', { card, start: 0 });
      else if (keyword === '.include' || keyword === '.inc' || keyword === '.incl') this.include(card, false);
      else if (keyword === '.hdl') this.readHdl(card);
      else if (keyword === undefined && this.isLeftover(card)) continue;
      else if (keyword !== '.lib') this.cards.push(card);
      else if (opensSection(cards, k)) k = sectionEnd(cards, k);
      else this.include(card, true);
    }
  }

  /** Returns the index of the block's last card. */
  private readControl(cards: readonly Card[], first: number): number {
    let k = first + 1;
    for (; k < cards.length && keywordOf(cards[k]) !== '.endc'; k++) {
      if (CONTROL_TRAN.test(cards[k].text)) this.controlAnalyses.push(cards[k]);
      else if (CONTROL_OSDI.test(cards[k].text)) this.readOsdi(cards[k]);
      else if (cards[k].text.trim() !== 'run') this.skippedControl = true;
    }
    if (k === cards.length) this.warnings.add('This .control block has no .endc', { card: cards[first], start: 0 });
    return k;
  }

  /** Reading goes on past a missing file, so that a client learns of all others that it must send to a service. */
  private fileAt(path: string, card: Card): SourceFile | undefined {
    const file = this.files?.read(path, card.file.name);
    if (file) return file;
    const hint = path.includes('$')
      ? 'A variable in a path must be set in the environment, and a service replaces none.'
      : 'It is sought beside the file that names it, in the working directory and on the library path.';
    this.missingFile ??= fault('unreadable-file', `Cannot find the file ${path}`, { card, start: 0 }, hint);
    return undefined;
  }

  /** sky130 was translated from Spectre, and one of its files still has an `include` of a file that was not kept. */
  private isLeftover(card: Card): boolean {
    if (this.open.length === 0 || !SPECTRE_INCLUDE.test(card.firstLine)) return false;
    return !this.files?.read(argumentsOf(card)[0], card.file.name);
  }

  private readHdl(card: Card): void {
    const [path] = argumentsOf(card);
    if (path === undefined) throw fault('syntax', 'Expected a file name', { card, start: 0 });
    const file = this.fileAt(path, card);
    if (file && !this.hdlFiles.some(({ name }) => name === file.name)) this.hdlFiles.push(file);
  }

  /** A compiled model cannot be loaded, so its source is sought: beside it, and then by its name alone. */
  private readOsdi(card: Card): void {
    for (const path of argumentsOf(card).filter((word) => !word.startsWith('-'))) {
      const beside = path.replace(/(\.osdi)?$/i, '.va');
      const name = beside.replace(/.*[\\/]/, '');
      const file = this.files?.read(beside, card.file.name) ?? this.files?.read(name, card.file.name);
      const hint = 'Put it beside the deck, or give its folder to --library-path.';
      if (!file)
        this.missingFile ??= fault('unreadable-file', `${path} needs its source, ${name}`, { card, start: 0 }, hint);
      else if (!this.hdlFiles.some((known) => known.name === file.name)) this.hdlFiles.push(file);
    }
  }

  private include(card: Card, isLibrary: boolean): void {
    const place = { card, start: 0 };
    const words = argumentsOf(card);
    if (words.length === 0) throw fault('syntax', 'Expected a file name', place);
    const path = isLibrary ? words[0] : words.join(' ');
    const section = isLibrary ? words[1]?.toLowerCase() : undefined;
    const file = this.fileAt(path, card);
    if (!file) return;

    const key = `${file.name}\n${section}`;
    if (this.open.includes(key)) throw fault('invalid-model', `${path} includes itself`, place);
    const cards = this.split.get(file.name) ?? splitCards(file, 0);
    this.split.set(file.name, cards);
    this.visited += cards.length + 1;
    if (this.open.length >= this.limits.nesting || this.visited > this.limits.expansion / DEVICES_PER_CARD) {
      throw fault('limit-exceeded', 'The includes are nested too deeply or are too large', place);
    }
    const wanted = section === undefined ? cards : findSection(cards, section);
    if (!wanted) throw fault('unknown-name', `${path} has no section ${section}`, place);
    this.open.push(key);
    this.read(wanted);
    this.open.pop();
  }
}

/** `.lib NAME` opens a section if an `.endl` closes it; otherwise it names a whole file, as in PSpice. */
function opensSection(cards: readonly Card[], index: number): boolean {
  return argumentsOf(cards[index]).length === 1 && sectionEnd(cards, index) >= 0;
}

function sectionEnd(cards: readonly Card[], first: number): number {
  for (let k = first + 1; k < cards.length; k++) {
    const keyword = keywordOf(cards[k]);
    if (keyword === '.endl') return k;
    if (keyword === '.lib' && argumentsOf(cards[k]).length === 1) break;
  }
  return -1;
}

function findSection(cards: readonly Card[], name: string): readonly Card[] | undefined {
  const first = cards.findIndex(
    (card, k) => keywordOf(card) === '.lib' && argumentsOf(card)[0]?.toLowerCase() === name && opensSection(cards, k),
  );
  return first < 0 ? undefined : cards.slice(first + 1, sectionEnd(cards, first));
}
