import { certificateError, pinOf } from '../certificate.ts';
import type { Multiplexer } from '../multiplexer.ts';
import type { LinkError } from '../network.ts';
import type { Route } from '../route.ts';
import { QuicCarrier } from './carrier.ts';
import { SENT_NAME_MISSING } from './handshake.ts';

const OTHER_KEY = certificateError('OTHER_KEY', 'over QUIC, the server must show one key with and without +tls-sni');

function attachCarrier(route: Route, owner: Multiplexer, fail: (error: LinkError) => void): QuicCarrier {
  const carrier = new QuicCarrier(route, { fail, advance: () => owner.advance(), drain: () => owner.drain() });
  owner.attach(carrier);
  return carrier;
}

/**
 * quiche cannot check a chain without also checking the name that it sends. So where +tls-sni is not in the certificate,
 * a handshake without it does all the checks, and the one with it must then show the same key.
 */
function connectByProvenKey(route: Route, owner: Multiplexer): void {
  const tls = { ...route.tls, verify: true, sni: undefined };
  const scout: QuicCarrier = new QuicCarrier(
    { ...route, tls },
    {
      fail: (error) => owner.fail(error),
      drain: () => undefined,
      advance() {
        const leaf = scout.provenCertificate();
        if (!leaf) return;
        scout.close();
        const pinned = { ...route, tls: { ...route.tls, verify: false, pins: [pinOf(leaf)] } };
        attachCarrier(pinned, owner, (error) => owner.fail(error.code === 'WRONG_PIN' ? OTHER_KEY : error));
      },
    },
  );
  owner.hangUp = () => scout.close();
}

export function connectQuic(route: Route, owner: Multiplexer): void {
  const carrier = attachCarrier(route, owner, (error) => {
    if (error.code !== SENT_NAME_MISSING) return owner.fail(error);
    carrier.close();
    connectByProvenKey(route, owner);
  });
}
