import { InputError } from '../../codec/errors.ts';
import type { Change, Settings } from '../settings.ts';

export interface Use {
  /** False for the +no form. */
  on: boolean;
  /** Undefined only where the value is optional. */
  value: string | undefined;
  settings: Settings;
  warn(message: string): void;
}

export interface OptionValue {
  /** As help shows it, such as BYTES. */
  label: string;
  optional?: boolean;
  /** For completion. */
  choices?: readonly string[];
  isFile?: boolean;
}

export const MAX_U32 = 0xffffffff;
export const FILE: OptionValue = { label: 'FILE', isFile: true };

export interface Option {
  /**
   * Each way to write it, the main one first: +name or -x. A | marks the shortest abbreviation that dig takes; a
   * spelling with none must be written in full.
   */
  spellings: string[];
  value?: OptionValue;
  /** For a + option that has no +no form. */
  alwaysOn?: boolean;
  /** Empty for an option that is accepted but not listed. */
  help: string;
  apply(use: Use): Change;
}

export interface OptionGroup {
  title: string;
  options: Option[];
}

type KeysOf<T> = { [K in keyof Settings]: Settings[K] extends T ? K : never }[keyof Settings];

export function option(spellings: string, help: string, apply: Option['apply'], value?: OptionValue): Option {
  return { spellings: spellings.split(' '), help, apply, value };
}

/** An option that needs a value and has no +no form. */
export function setting(
  spellings: string,
  value: string | OptionValue,
  help: string,
  apply: (value: string, use: Use) => Change,
): Option {
  const described = typeof value === 'string' ? { label: value } : value;
  return { ...option(spellings, help, (use) => apply(use.value ?? '', use), described), alwaysOn: true };
}

export function toggle(spellings: string, help: string, key: KeysOf<boolean | null>): Option {
  return option(spellings, help, ({ on }) => ({ [key]: on }));
}

export function withBit(bits: number, bit: number, on: boolean): number {
  return on ? bits | bit : bits & ~bit;
}

/** As in dig, asking for anything that needs EDNS turns it back on. */
export function needingEdns({ on, settings }: Use, change: Change): Change {
  return on ? { ednsVersion: settings.ednsVersion ?? 0, ...change } : change;
}

export function integer(text: string, min: number, max: number): number {
  const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
  if (!(value >= min && value <= max)) throw new InputError(`'${text}' is not a whole number from ${min} to ${max}`);
  return value;
}

/** Its main spelling, such as +timeout. */
export function nameOf({ spellings }: Option): string {
  return (spellings[0] ?? '').replace('|', '');
}

export function isNegatable(entry: Option): boolean {
  return nameOf(entry).startsWith('+') && !entry.alwaysOn;
}

/** Such as +[no]page[=BYTES] or -p PORT. */
export function synopsisOf(entry: Option): string {
  const { value } = entry;
  const name = isNegatable(entry) ? `+[no]${nameOf(entry).slice(1)}` : nameOf(entry);
  if (!value) return name;
  if (name.startsWith('-')) return `${name} ${value.label}`;
  return value.optional ? `${name}[=${value.label}]` : `${name}=${value.label}`;
}
