// What the tests of the responder share.
import { decodeMessage } from '../../src/codec/decode.ts';
import { decodePageResponse, encodePageRequest } from '../../src/codec/paging/page-option.ts';
import { demoZone } from '../../src/server/demo-zone.ts';
import { Monitor } from '../../src/server/monitor.ts';
import { edns, hex, query } from '../support/bytes.ts';
import { memoryEdigd } from '../support/memory-edigd.ts';
import { CLIENT, Simulation } from '../support/simulation.ts';

/** `source` may be a function of the simulation and the monitor. */
export function server(changes = {}, source = demoZone) {
  const simulation = new Simulation();
  const { clock } = simulation;
  const log = [];
  const monitor = new Monitor(clock, (line) => log.push(line));
  const answers = typeof source === 'function' ? source(simulation, monitor) : source;
  const edigd = memoryEdigd(changes, answers, simulation, monitor);
  const tokenOf = (client) => edigd.tokenFor(client).toString(16).padStart(8, '0');
  return {
    simulation,
    clock,
    log,
    source: answers,
    responder: edigd.responder,
    tokenOf,
    token: tokenOf(CLIENT),
    metric: (series) => Number(monitor.metrics.text().split(`\nedigd_${series} `)[1]?.split('\n')[0]),
    udp: async (wire, client = CLIENT) => (await edigd.udp(wire, client)).map((packet) => decodeMessage(packet)),
    tcp: async (wire, client = CLIENT) => (await edigd.tcp(wire, client)).map((packet) => decodeMessage(packet)),
    transport: (text, client = CLIENT) => edigd.transport(hex(text), client),
  };
}

export const paged = (option, name = 'big.example', parts = {}) =>
  query(name, 'TXT', { edns: edns({ ...parts, options: [{ code: 65053, data: hex(option) }] }) });

export const pageIn = (message) => decodePageResponse(message.edns.options[0].data);

/** Asks for another page of the answer that `first` began. */
export const followUp = (first, page, ...rest) =>
  paged(encodePageRequest({ ...pageIn(first), form: 'follow-up', page }).toString('hex'), ...rest);
