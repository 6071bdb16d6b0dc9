export type Child = Node | string | false | undefined;
type Properties<Tag extends keyof HTMLElementTagNameMap> = Partial<
  Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML'>
>;

/** Replaces an element's content. Strings become text, never markup. */
export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

/** Makes an element. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Properties<Tag> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  fill(element, ...children);
  return Object.assign(element, properties);
}

export const div = (className: string, ...children: Child[]): HTMLDivElement => h('div', { className }, ...children);
export const span = (className: string, ...children: Child[]): HTMLSpanElement => h('span', { className }, ...children);

export const button = (label: string, onclick: () => unknown, className = ''): HTMLButtonElement =>
  h('button', { type: 'button', className, onclick }, label);

/** A button that shows a symbol, and tells its name to pointers and screen readers. */
export const symbolButton = (symbol: string, name: string, onclick: () => unknown): HTMLButtonElement =>
  h('button', { type: 'button', className: 'symbol', title: name, ariaLabel: name, onclick }, symbol);

export function card(title: string, beside: Child, ...children: Child[]): HTMLElement {
  const header = h('header', {}, h('h2', {}, title), beside);
  return h('section', { className: 'card', ariaLabel: title }, header, ...children);
}

/** Leaves an element alone if it already shows this, which keeps a selection and spares screen readers. */
export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Resolves after a while, or as soon as `signal` aborts. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    setTimeout(wake, milliseconds);
    signal?.addEventListener('abort', wake);
  });
}

/** Runs `work` when asked, but one at a time with a rest between. Requests in the meantime make one more run. */
export function coalesced(restMs: number, work: () => unknown): () => void {
  let wanted = false;
  let busy = false;
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    try {
      while (wanted) {
        wanted = false;
        await work();
        await pause(restMs);
      }
    } finally {
      busy = false;
    }
  };
}
