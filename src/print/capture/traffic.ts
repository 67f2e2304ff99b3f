// The report of --decode +why.
import type { ServerFacts } from '../../capture/facts/server-facts.ts';
import { type JsonObject, plural } from '../../codec/text.ts';
import { endpointText } from '../../net/route.ts';
import type { Severity } from '../../why/finding.ts';
import type { TrafficReport } from '../../why/traffic/judge.ts';
import type { Palette } from '../palette.ts';
import type { TestCase, TestSuite } from '../reports/test-suite.ts';
import { rounded, SCHEMA_VERSION } from '../structured/json.ts';
import { type Column, table } from '../text/table.ts';
import { findingJson, findingsText } from '../why/findings.ts';

const COLUMNS: Column[] = [
  { title: 'server' },
  ...['queries', 'answered', 'truncated', 'fragmented', 'largest', 'median ms'].map(
    (title): Column => ({ title, align: 'right' }),
  ),
];
const SERVERS_SHOWN = 50;
const GRADES: Record<Severity, TestCase['grade']> = { error: 'fail', warning: 'warn', note: 'pass' };

function serverRow(server: ServerFacts): string[] {
  const { queries, answered, truncated, fragmented, largestReply, medianMs } = server;
  const figures = [queries, answered, truncated, fragmented, largestReply, medianMs?.toFixed(medianMs < 1 ? 2 : 1)];
  return [endpointText(server), ...figures.map((figure) => `${figure ?? '-'}`)];
}

export function trafficText({ servers, findings, doubts }: TrafficReport, palette: Palette): string {
  const shown = servers.filter((server, index) => index < SERVERS_SHOWN || server.findings.length > 0);
  const hidden = servers.length - shown.length;
  const more = hidden > 0 ? `... and ${plural(hidden, 'more server')} with no finding; +json has them all\n` : '';
  const rows = shown.map(({ facts }) => serverRow(facts));
  const verdict = doubts.length > 0 ? 'No cause can be named.' : palette.good('No fault was found.');
  const ending = findings.length > 0 ? findingsText(findings, palette) : `${verdict}\n`;
  return `${table(COLUMNS, rows, palette)}${more}\n${ending}`;
}

function serverJson(server: ServerFacts): JsonObject {
  const { address, port, queries, answered, truncated, fragmented, largestReply, medianMs } = server;
  return {
    address,
    port,
    queries,
    answered,
    truncated,
    fragmented,
    largestReply,
    medianMs: medianMs && rounded(medianMs),
  };
}

export function trafficJson({ servers, findings }: TrafficReport): JsonObject {
  return {
    schema: SCHEMA_VERSION,
    servers: servers.map(({ facts }) => serverJson(facts)),
    findings: findings.map(findingJson),
  };
}

/** One for each server, under the name of the capture. */
export function trafficSuites({ servers }: TrafficReport, name: string): TestSuite[] {
  return servers.map(({ facts, findings }) => ({
    kind: 'why',
    name,
    type: '',
    server: endpointText(facts),
    seconds: 0,
    error: null,
    cases: findings.map(({ code, severity, message, repeat }) => ({
      name: code,
      grade: GRADES[severity],
      detail: message,
      repeat,
    })),
  }));
}
