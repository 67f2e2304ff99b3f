export const SCREEN_WIDTH = 80;

/** Breaks text between words. A word longer than `width` gets a line to itself. */
export function wrapWords(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** A paragraph that fits the screen, with `lead` before its first line and `indent` before the rest. */
export function paragraph(text: string, lead = '', indent: string = ' '.repeat(lead.length)): string {
  const lines = wrapWords(text, SCREEN_WIDTH - Math.max(lead.length, indent.length));
  return lines.map((line, index) => `${index === 0 ? lead : indent}${line}\n`).join('');
}
