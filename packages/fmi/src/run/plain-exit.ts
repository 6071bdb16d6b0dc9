import koffi from 'koffi';

/**
 * An FMU that calls C's `exit` would run Node's destructors under its living threads, which at times crash and hide
 * the status. Handlers run last first, so this one ends the process before those.
 */
export function endPlainlyOnExit(): void {
  try {
    const libc = koffi.load('libc.so.6');
    const endAtOnce = libc.func('void *dlsym(void *handle, const char *name)')(null, '_exit');
    if (endAtOnce) libc.func('int on_exit(void *handler, void *argument)')(endAtOnce, null);
  } catch {
    // Only the GNU C library passes the status to a handler.
  }
}
