import { paragraph } from '../print/text/wrap.ts';
import { EXIT_MEANINGS } from '../system/exit-status.ts';
import { synopsisOf } from './options/option.ts';
import { EXAMPLES, LONG_OPTIONS, longSynopsis, OPTION_GROUPS } from './options/table.ts';

const HELP_COLUMN = 26;

export function helpSection(
  title: string,
  rows: [synopsis: string, help: string][],
  column: number = HELP_COLUMN,
): string {
  const lines = rows.map(([synopsis, help]) => {
    const lead = `  ${synopsis}  `;
    return lead.length > column
      ? `${lead.trimEnd()}\n${paragraph(help, ' '.repeat(column))}`
      : paragraph(help, lead.padEnd(column));
  });
  return `\n${title}:\n${lines.join('')}`;
}

export function examplesSection(examples: [command: string, meaning: string][]): string {
  return `\nExamples:\n${examples.map(([command, meaning]) => `  ${command}\n      ${meaning}\n`).join('')}`;
}

export function helpText(): string {
  const grammar =
    'Options before the first name hold for every lookup; those after a name, for that one. + options from dig may be shortened as in dig. See also: man edig';
  return [
    'Usage: edig [@server] [name] [type] [class] [options] [name ...]\n',
    examplesSection(EXAMPLES),
    `\n${paragraph(grammar)}`,
    ...OPTION_GROUPS.map(({ title, options }) =>
      helpSection(
        title,
        options.map((entry) => [synopsisOf(entry), entry.help]),
      ),
    ),
    helpSection(
      'Other things to do',
      LONG_OPTIONS.map((entry) => [longSynopsis(entry), entry.help]),
    ),
    helpSection('Exit status', Object.entries(EXIT_MEANINGS), 6),
  ].join('');
}
