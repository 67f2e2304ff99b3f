import type { Engine } from '../engine/engine.ts';
import type { LocalTime } from '../print/lookup-text.ts';
import type { Palette } from '../print/palette.ts';
import type { TestSuite } from '../print/test-suite.ts';
import type { ResolverConfig } from './files/resolv-conf.ts';
import type { ServerFinder } from './servers.ts';
import type { Spinner } from './spinner.ts';

/** What the jobs of one run share. */
export interface Session {
  engine: Engine;
  resolver: ResolverConfig;
  servers: ServerFinder;
  palette: Palette;
  /** For stderr, which may be a terminal when stdout is not, or the other way round. */
  errorPalette: Palette;
  spinner: Spinner | undefined;
  localTime(epochMs: number): LocalTime;
  /** Gathered only when a report file was asked for. */
  suites: TestSuite[] | undefined;
  /** The option that started the built-in server, if one did. */
  demoOption: string | undefined;
  /** With many lookups, a message must say which one it is about. */
  hasManyJobs: boolean;
}
