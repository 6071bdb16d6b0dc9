import { button, type Child, div, h } from './dom.ts';

/** Resolves with whether the user agreed. A dialog without a way out stays until they do. */
function ask(title: string, content: Child[], agree: string, wayOut?: string): Promise<boolean> {
  return new Promise((resolve) => {
    const dialog = h('dialog', { ariaLabel: title });
    const finish = (agreed: boolean): void => {
      dialog.close();
      dialog.remove();
      resolve(agreed);
    };
    const actions = div(
      'actions',
      wayOut !== undefined && button(wayOut, () => finish(false)),
      h('button', { className: wayOut ? 'danger' : 'primary' }, agree),
    );
    const form = h('form', {}, h('h2', {}, title), ...content, actions);
    form.onsubmit = (event) => {
      event.preventDefault();
      finish(true);
    };
    dialog.onclose = () => {
      if (wayOut) finish(false);
      else if (dialog.isConnected) dialog.showModal();
    };
    dialog.append(form);
    document.body.append(dialog);
    dialog.showModal();
  });
}

export const confirmDeletion = (name: string): Promise<boolean> =>
  ask('Delete this job?', [h('p', {}, `${name} and its results will be removed for good.`)], 'Delete', 'Keep');

export async function askForToken(wasWrong: boolean): Promise<string> {
  const input = h('input', { type: 'password', required: true, pattern: '\\s*[!-~]+\\s*', autocomplete: 'off' });
  const explanation = wasWrong
    ? h('p', { className: 'bad', role: 'alert' }, 'That token is wrong.')
    : h('p', {}, 'It is the WAVERELAX_TOKEN that the service was started with. This tab keeps it until it is closed.');
  await ask('This service needs a token', [explanation, h('label', {}, 'Token', input)], 'Continue');
  return input.value.trim();
}
