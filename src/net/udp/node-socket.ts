import { familyOf } from '../../codec/address.ts';
import type { SocketOpener } from './socket.ts';

/** node:dgram loads node:cluster when it first binds, which takes longer than most lookups. */
export function preloadNodeSockets(): void {
  process.getBuiltinModule('node:dgram');
  process.getBuiltinModule('node:cluster');
}

export const openNodeSocket: SocketOpener = ({ address, port, source }, owner) => {
  const family = familyOf(address);
  const onOutcome = (error?: Error | null): void => {
    if (error) owner.onError(error);
  };
  const socket = process.getBuiltinModule('node:dgram').createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    // Addresses are always literal, so the round through Node's resolver is skipped.
    lookup: (literal, _options, done) => process.nextTick(done, null, literal, family),
  });
  socket.on('error', onOutcome).on('message', (datagram) => owner.onDatagram(datagram));
  if (source) socket.bind(source.port, source.address);
  socket.connect(port, address, (error?: Error) => {
    if (error) return owner.onError(error);
    owner.onOpen({
      send: (datagram) => socket.send(datagram, onOutcome),
      localAddress: () => socket.address().address,
    });
  });
  return () => socket.close();
};
