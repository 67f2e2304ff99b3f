// edigd without its sockets.
import { DEFAULT_CONFIG } from '../../src/server/config.ts';
import { faultyPath, hasTcp, withEdnsFaults } from '../../src/server/faults.ts';
import { Responder } from '../../src/server/responder.ts';
import { SavedAnswers } from '../../src/server/saved-answers.ts';
import { transportHandler } from '../../src/server/transport-service.ts';

/**
 * `udp`, `transport` and `tcp` take (bytes, client address) and promise the packets for that client; `tcp` is undefined
 * when a fault takes it away. `paths` are the faults on the way back: (packet, client address, send).
 */
export function memoryEdigd(changes, source, { clock, random }) {
  const config = { ...DEFAULT_CONFIG, ...changes };
  const { faults } = config;
  const responder = new Responder(config, source, clock, random);
  return {
    config,
    udp: withEdnsFaults(responder.overUdp, faults),
    transport: transportHandler(responder, new SavedAnswers(clock, random)),
    tcp: hasTcp(faults) ? withEdnsFaults(responder.overTcp, faults) : undefined,
    paths: { udp: faultyPath(faults, clock, true), transport: faultyPath(faults, clock, false) },
    tokenFor: (client) => responder.tokenFor(client),
  };
}
