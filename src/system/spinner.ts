import type { Ora } from 'ora';
import type { OutputStream } from './output-stream.ts';

const QUIET_MS = 300;

/** Shows what is being waited for, once nothing has been printed for a while. */
export class Spinner {
  private readonly stream: OutputStream;
  private readonly timer: NodeJS.Timeout;
  private ora: Ora | undefined;
  /** Undefined while nothing is being waited for, as when the user is typing a batch. */
  private text: string | undefined;
  /** Counts interruptions, so that one that comes while ora loads is noticed. */
  private turn = 0;

  constructor(stream: OutputStream) {
    this.stream = stream;
    this.timer = setTimeout(() => void this.show(), QUIET_MS).unref();
  }

  private async show(): Promise<void> {
    const { turn } = this;
    const { default: ora } = await import('ora');
    if (turn !== this.turn || this.text === undefined) return;
    // Left to itself, ora would take over standard input, and hide the cursor for Ctrl-Z to leave hidden.
    this.ora ??= ora({
      stream: this.stream as NodeJS.WriteStream,
      isEnabled: true,
      discardStdin: false,
      hideCursor: false,
    });
    process.off('SIGINT', this.onInterrupt).once('SIGINT', this.onInterrupt);
    this.ora.start(this.text);
  }

  /** Clears the line, then lets Ctrl-C take its usual course. */
  private readonly onInterrupt = (): void => {
    this.close();
    process.kill(process.pid, 'SIGINT');
  };

  setText(text: string | undefined): void {
    const startsOrEndsWait = text === undefined || this.text === undefined;
    this.text = text;
    if (startsOrEndsWait) this.interrupt();
    else if (this.ora?.isSpinning) this.ora.text = text;
  }

  /** Clears the line for other output, and starts the wait again. */
  interrupt(): void {
    this.turn++;
    if (this.ora?.isSpinning) this.ora.stop();
    this.timer.refresh();
  }

  close(): void {
    this.interrupt();
    clearTimeout(this.timer);
  }
}
