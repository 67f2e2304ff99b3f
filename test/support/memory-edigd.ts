// edigd without its sockets.
import { DEFAULT_CONFIG } from '../../src/server/config.ts';
import { faultyPath, hasTcp, withEdnsFaults } from '../../src/server/faults.ts';
import { Monitor } from '../../src/server/monitor.ts';
import { Clients } from '../../src/server/peer.ts';
import { Responder } from '../../src/server/responder.ts';

/**
 * `udp`, `transport` and `tcp` take (bytes, client address) and promise the packets for that client; `tcp` is undefined
 * when a fault takes it away. `paths` are the faults on the way back: (packet, client address, send).
 */
export function memoryEdigd(changes, source, { clock, random }, monitor = new Monitor(clock)) {
  const config = { ...DEFAULT_CONFIG, ...changes };
  const { faults } = config;
  const responder = new Responder(config, source, { clock, random }, monitor);
  const clients = new Clients(config.allow);
  const local = { address: '127.0.0.1', port: config.port };
  const byAddress = (handler) => (wire, address) => handler(wire, { client: clients.at(address), port: 40000, local });
  return {
    config,
    responder,
    udp: byAddress(withEdnsFaults(responder.overUdp, faults)),
    transport: byAddress(responder.overTransport),
    tcp: hasTcp(faults) ? byAddress(withEdnsFaults(responder.overTcp, faults)) : undefined,
    paths: { udp: faultyPath(faults, clock, true), transport: faultyPath(faults, clock, false) },
    tokenFor: (client) => responder.proofs.tokenFor(client),
  };
}
