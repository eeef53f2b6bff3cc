// QEMU's NVMe disks never throttle. Preloaded into smartctl, this puts counts of throttling into their health log.
#include <linux/ioctl.h>
#include <linux/nvme_ioctl.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { GET_LOG_PAGE = 2, HEALTH_LOG = 2, LIGHT_THROTTLES_AT = 216, HEAVY_THROTTLES_AT = 220 };

int ioctl(int fd, unsigned long request, void *argument) {
  int result = syscall(SYS_ioctl, fd, request, argument);
  if (result != 0 || request != NVME_IOCTL_ADMIN_CMD) return result;

  struct nvme_admin_cmd *command = argument;
  if (command->opcode != GET_LOG_PAGE || (command->cdw10 & 0xff) != HEALTH_LOG) return result;

  char *log = (char *)command->addr;
  *(uint32_t *)(log + LIGHT_THROTTLES_AT) = 1200;
  *(uint32_t *)(log + HEAVY_THROTTLES_AT) = 34;
  return result;
}
