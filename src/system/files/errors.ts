export class UnreadableInputError extends Error {}

const FILE_REASONS: Record<string, string> = {
  ENOENT: 'no such file or directory',
  EACCES: 'permission denied',
  EISDIR: 'it is a directory',
  ENOTDIR: 'a part of the path is not a directory',
  ENOSPC: 'no space left on the device',
  EROFS: 'read-only file system',
};

export function fileReason(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return FILE_REASONS[code] ?? message;
}
