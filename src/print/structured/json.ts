// The objects of +json. schema/edig.schema.json describes them.
import type { CheckReport } from '../../check/report.ts';
import { describeOption } from '../../codec/edns-options.ts';
import { type DecodedMessage, type Edns, hasFlag, type Question } from '../../codec/message.ts';
import { nameToText } from '../../codec/name.ts';
import { types } from '../../codec/rdata/types.ts';
import { problemOf, type ResourceRecord, rdataJson, rdataText } from '../../codec/record.ts';
import { classes, EDNS_FLAG, FLAG, flagNames, opcodes, rcodes, UNKNOWN_EDNS_FLAGS } from '../../codec/registry.ts';
import type { Json, JsonObject } from '../../codec/text.ts';
import type { Failure, LookupEvent, LookupResult } from '../../engine/result.ts';
import type { Route } from '../../net/route.ts';

export const SCHEMA_VERSION = 1;

/** JSON.stringify leaves DEL and the C1 controls raw, and a terminal would act on them. */
export function jsonLine(value: JsonObject): string {
  return `${JSON.stringify(value).replace(/[\u007f-\u009f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`)}\n`;
}

export function rounded(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}

export function questionJson(question: Question): JsonObject {
  return { name: nameToText(question.name), type: types.nameOf(question.type), class: classes.nameOf(question.class) };
}

export function recordJson(record: ResourceRecord): JsonObject {
  return {
    name: nameToText(record.name),
    ttl: record.ttl,
    class: classes.nameOf(record.class),
    type: types.nameOf(record.type),
    data: rdataText(record),
    fields: rdataJson(record),
    problem: problemOf(record),
  };
}

function ednsJson({ version, flags, udpSize, options }: Edns, isResponse: boolean, pageCode: number): JsonObject {
  return {
    version,
    flags: flagNames(flags, EDNS_FLAG),
    unknownFlags: flags & UNKNOWN_EDNS_FLAGS || undefined,
    udpSize,
    options: options.map((option) => {
      const { name, fields, problem } = describeOption(option, { pageCode, isResponse });
      return { code: option.code, name, length: option.data.length, hex: option.data.toString('hex'), fields, problem };
    }),
  };
}

/** `status` is null whenever there is an error, so that a script which tests only that is never misled. */
function messageJson(message: DecodedMessage | undefined, error: Failure | null, pageCode: number): JsonObject {
  return {
    size: message?.wire.length ?? null,
    id: message?.id ?? null,
    opcode: message ? opcodes.nameOf(message.opcode) : null,
    status: message && !error ? rcodes.nameOf(message.rcode) : null,
    rcode: message?.rcode ?? null,
    flags: flagNames(message?.flags ?? 0, FLAG),
    edns: message?.edns ? ednsJson(message.edns, hasFlag(message, 'qr'), pageCode) : null,
    question: message?.question.map(questionJson) ?? [],
    answer: message?.answer.map(recordJson) ?? [],
    authority: message?.authority.map(recordJson) ?? [],
    additional: message?.additional.map(recordJson) ?? [],
    faults: message?.faults.length
      ? message.faults.map(({ offset, field, reason }) => ({ offset, field, reason }))
      : undefined,
  };
}

function routeJson({ address, port }: Route, protocol: string): JsonObject {
  return { address, port, protocol };
}

function eventDetailJson(event: LookupEvent): JsonObject {
  switch (event.kind) {
    case 'sent':
    case 'received':
      return { protocol: event.route.protocol, size: event.size };
    case 'timeout':
      return routeJson(event.route, event.route.protocol);
    case 'network-error':
      return { ...routeJson(event.route, event.route.protocol), message: event.error.reason };
    case 'page-request':
      return { size: event.size, initial: event.initial, pages: event.pages, again: event.again };
    case 'page':
      return { size: event.size, outcome: event.outcome, page: event.page, range: event.range, message: event.reason };
    default:
      return { reason: event.reason, message: event.message };
  }
}

export function errorJson(error: Failure | null): Json {
  return error && { code: error.code, message: error.message };
}

export function lookupJson(result: LookupResult): JsonObject {
  const { request, route, reply, error, paging } = result;
  return {
    schema: SCHEMA_VERSION,
    query: questionJson(request.question),
    server: route && routeJson(route, reply?.protocol ?? route.protocol),
    time: new Date(result.startedAt).toISOString(),
    elapsedMs: rounded(result.elapsedMs),
    ...messageJson(reply?.message, error, request.settings.pageCode),
    paging: paging ? { ...paging, protocol: undefined } : undefined,
    events: result.events.map((event) => ({ atMs: rounded(event.atMs), kind: event.kind, ...eventDetailJson(event) })),
    error: errorJson(error),
  };
}

/** A message from a file has the keys of a lookup, with null for what only a lookup has. */
export function decodedJson(message: DecodedMessage, error: Failure | null, pageCode: number): JsonObject {
  const query = message.question[0] ? questionJson(message.question[0]) : null;
  const nothingAsked = { server: null, time: null, elapsedMs: null };
  return {
    schema: SCHEMA_VERSION,
    query,
    ...nothingAsked,
    ...messageJson(message, error, pageCode),
    events: [],
    error: errorJson(error),
  };
}

export function checkJson({ route, zone, checks, verdict, error }: CheckReport): JsonObject {
  return {
    schema: SCHEMA_VERSION,
    server: { address: route.address, port: route.port, name: route.host },
    zone: zone && nameToText(zone),
    checks: checks.map((check) => ({ ...check })),
    verdict: verdict.join(' '),
    error: errorJson(error),
  };
}
