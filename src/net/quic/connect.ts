import { pinOf } from '../certificate.ts';
import type { Multiplexer } from '../multiplexer.ts';
import type { LinkError } from '../network.ts';
import type { Route } from '../route.ts';
import { QuicCarrier } from './carrier.ts';
import { SENT_NAME_MISSING } from './handshake.ts';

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
        owner.hangUp = undefined;
        owner.attach(new QuicCarrier({ ...route, tls: { ...route.tls, verify: false, pins: [pinOf(leaf)] } }, owner));
      },
    },
  );
  owner.hangUp = () => scout.close();
}

export function connectQuic(route: Route, owner: Multiplexer): void {
  const fail = (error: LinkError): void => {
    if (error.code !== SENT_NAME_MISSING) return owner.fail(error);
    carrier.close();
    connectByProvenKey(route, owner);
  };
  const carrier = new QuicCarrier(route, { fail, advance: () => owner.advance(), drain: () => owner.drain() });
  owner.attach(carrier);
}
