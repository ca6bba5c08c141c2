/* Marks what the shared library exports. */
#ifndef TREEJIT_EXPORT_H
#define TREEJIT_EXPORT_H

#define TREEJIT_API __attribute__((visibility("default")))

#endif
