// The lines of a master file (RFC 1035 §5.1), with each record's data left as words.
import { InputError, within } from './errors.ts';
import { isAbsolute, joinNames, type Name, parseName, ROOT } from './name.ts';
import { types } from './rdata/types.ts';

export interface ZoneEntry {
  /** Where it starts, from 1. */
  line: number;
  owner: Name;
  /** In upper case. */
  type: string;
  data: string[];
  comment: string;
}

interface Statement {
  line: number;
  isIndented: boolean;
  words: string[];
  comment: string;
}

const LEXEME = /[;#].*|[()]|(?:\\.|[^\s;()])+/g;
const TTL_OR_CLASS = /^(\d+|(\d+[smhdw])+|IN)$/i;

/** Joins the lines within parentheses. */
function statementsIn(text: string): Statement[] {
  const statements: Statement[] = [];
  let open: Statement | undefined;
  for (const [index, line] of text.split(/\r\n|\r|\n/).entries()) {
    const statement: Statement = open ?? { line: index + 1, isIndented: /^\s/.test(line), words: [], comment: '' };
    for (const lexeme of line.match(LEXEME) ?? []) {
      if (lexeme === (open ? '(' : ')')) throw new InputError(`line ${index + 1}: the parentheses do not pair up`);
      if (lexeme === '(' || lexeme === ')') open = open ? undefined : statement;
      else if (/^[;#]/.test(lexeme)) statement.comment += lexeme;
      else statement.words.push(lexeme);
    }
    if (!open && statement.words.length > 0) statements.push(statement);
  }
  if (open) throw new InputError(`line ${open.line}: the parenthesis is not closed`);
  return statements;
}

export function nameUnder(origin: Name, word: string): Name {
  if (word === '@') return origin;
  // Pasted text brings colour codes and unseen characters, which would make another name of it.
  if (/[^!-~]/.test(word))
    throw new InputError('the name holds a colour code or a character outside ASCII; remove it, or use the xn-- form');
  const name = isAbsolute(word) ? parseName(word) : joinNames(parseName(word), origin);
  if (!name) throw new InputError(`'${word}' is too long under its origin`);
  return name;
}

function isType(word: string | undefined): word is string {
  return word !== undefined && types.codeOf(word) !== undefined;
}

export function zoneEntries(text: string): ZoneEntry[] {
  const entries: ZoneEntry[] = [];
  let origin = ROOT;
  for (const { line, isIndented, words, comment } of statementsIn(text)) {
    within(`line ${line}`, () => {
      const [first = '', second = ''] = words;
      if (/^\$ORIGIN$/i.test(first)) origin = nameUnder(origin, second);
      if (/^\$(ORIGIN|TTL)$/i.test(first)) return;
      // A pasted record is often indented, and still starts with its name.
      const inherited = isIndented && (TTL_OR_CLASS.test(first) || isType(first)) ? entries.at(-1)?.owner : undefined;
      if (!inherited && origin === ROOT && TTL_OR_CLASS.test(first))
        throw new InputError(`the record has no name; if '${first}' is the name, end it with a dot`);
      const rest = inherited ? words : words.slice(1);
      const [type, ...data] = rest.slice(
        Math.max(
          rest.findIndex((word) => !TTL_OR_CLASS.test(word)),
          0,
        ),
      );
      if (!isType(type)) throw new InputError('it is not a record of the form NAME [TTL] [IN] TYPE DATA');
      entries.push({ line, owner: inherited ?? nameUnder(origin, first), type: type.toUpperCase(), data, comment });
    });
  }
  return entries;
}
