import type { Ora } from 'ora';
import type { OutputStream } from './output-stream.ts';

const QUIET_MS = 300;
/** For a terminal that gives its width as 0, as serial lines and `docker run -t` do. */
const USUAL_COLUMNS = 80;
/** The spinning mark, a space, and the last column, where some terminals wrap at once. */
const MARGIN = 3;

/** Shows what is being waited for, once nothing has been printed for a while. */
export class Spinner {
  private readonly terminal: NodeJS.WriteStream;
  private readonly onShow: () => void;
  private readonly timer: NodeJS.Timeout;
  private ora: Ora | undefined;
  /** Undefined while nothing is being waited for, as when the user is typing a batch. */
  private text: string | undefined;
  /** Counts interruptions, so that one that comes while ora loads is noticed. */
  private turn = 0;
  private isClosed = false;

  constructor(terminal: OutputStream, onShow: () => void) {
    this.terminal = terminal as NodeJS.WriteStream;
    this.onShow = onShow;
    this.timer = setTimeout(() => void this.show(), QUIET_MS).unref();
  }

  private fitted(text: string): string {
    return text.slice(0, Math.max((this.terminal.columns || USUAL_COLUMNS) - MARGIN, 0));
  }

  private async show(): Promise<void> {
    const { turn, terminal } = this;
    const [{ default: ora }, { Writable }] = await Promise.all([import('ora'), import('node:stream')]);
    if (turn !== this.turn || this.isClosed || this.text === undefined || this.fitted(this.text) === '') return;
    // The text is cut to one line here. ora would divide by the width, and so clear lines for ever if that is 0.
    const stream = Object.assign(new Writable(), {
      isTTY: true,
      columns: Number.POSITIVE_INFINITY,
      write: (text: string) => terminal.write(text) || true,
      cursorTo: (column: number) => terminal.cursorTo(column),
      clearLine: (direction: 0 | 1) => terminal.clearLine(direction),
    });
    // Left to itself, ora would take over standard input, and hide the cursor for Ctrl-Z to leave hidden.
    this.ora ??= ora({ stream, isEnabled: true, discardStdin: false, hideCursor: false });
    this.onShow();
    this.ora.start(this.fitted(this.text));
  }

  setText(text: string | undefined): void {
    const startsOrEndsWait = text === undefined || this.text === undefined;
    this.text = text;
    if (startsOrEndsWait) this.interrupt();
    else if (this.ora?.isSpinning) this.ora.text = this.fitted(text);
  }

  /** Clears the line for other output, and starts the wait again. */
  interrupt(): void {
    this.turn++;
    if (this.ora?.isSpinning) this.ora.stop();
    this.timer.refresh();
  }

  close(): void {
    this.isClosed = true;
    this.interrupt();
    clearTimeout(this.timer);
  }
}
