// What the agent does with each fio option. Anything that is not here is refused.

export type OptionClass =
  /** Shapes the I/O or its report. Passes. */
  | { kind: 'workload'; engines?: string[] }
  /** Says where files are. Mapped onto the target. */
  | { kind: 'placement' }
  /** Writes a log. Lands in the run's own folder. */
  | { kind: 'log' }
  /** Touches only the job's own files. Passes on a directory target. */
  | { kind: 'scratch' }
  | { kind: 'refused'; reason: string };

const words = (text: string) => text.trim().split(/\s+/);

const WORKLOAD = `
  description name wait_for lockfile rw bs ba bsrange bssplit bs_unaligned bs_is_seq_rand randrepeat allrandrepeat
  randseed norandommap softrandommap ignore_error rw_sequencer ioengine iodepth iodepth_batch
  iodepth_batch_complete_min iodepth_batch_complete_max iodepth_low serialize_overlap io_submit_mode size io_size
  filesize offset offset_increment offset_align number_ios num_range random_generator random_distribution
  percentage_random nrfiles file_service_type openfiles fallocate fadvise_hint fsync fdatasync write_barrier
  sync_file_range direct atomic buffered overwrite loops numjobs startdelay runtime time_based ramp_time ramp_size
  clocksource mem iomem_align hugepage-size verify verify_only do_verify verify_interval verify_offset verify_pattern
  verify_pattern_interval verify_fatal verify_async verify_async_cpus verify_backlog verify_backlog_batch
  verify_write_sequence verify_header_seed experimental_verify trim_percentage trim_verify_zero trim_backlog
  trim_backlog_batch read_iolog_chunked replay_no_stall replay_scale replay_align replay_time_scale replay_skip
  zonemode zonesize zonecapacity zonerange zoneskip read_beyond_wp max_open_zones job_max_open_zones
  ignore_zone_limits zone_reset_threshold zone_reset_frequency recover_zbd_write_error write_zone_remainder rwmixread
  rwmixwrite nice prio prioclass priohint thinktime thinktime_spin thinktime_blocks thinktime_blocks_type
  thinktime_iotime thinkcycles rate rate_min rate_process rate_cycle rate_ignore_thinktime rate_iops rate_iops_min
  max_latency latency_target latency_window latency_percentile latency_run invalidate sync write_hint create_serialize
  create_fsync allow_file_create pre_read cpumask cpus_allowed cpus_allowed_policy numa_cpu_nodes numa_mem_policy
  end_fsync fsync_on_close exitall exit_what exitall_on_error stonewall new_group thread per_job_logs bwavgtime
  iopsavgtime log_entries log_avg_msec log_hist_msec log_hist_coarseness log_max_value log_window_value log_offset
  log_prio log_issue_time log_compression log_compression_cpus log_store_compressed log_unix_epoch log_alternate_epoch
  log_alternate_epoch_clock_id job_start_clock_id block_error_percentiles group_reporting stats zero_buffers
  refill_buffers scramble_buffers buffer_pattern buffer_compress_percentage buffer_compress_chunk dedupe_percentage
  dedupe_mode dedupe_working_set_percentage dedupe_global clat_percentiles lat_percentiles slat_percentiles
  percentile_list significant_figures disk_util gtod_reduce disable_lat disable_clat disable_slat
  disable_bw_measurement gtod_cpu unified_rw_reporting continue_on_error error_dump kb_base unit_base flow_id flow
  flow_sleep steadystate steadystate_duration steadystate_ramp_time steadystate_check_interval fill_device
  sprandom spr_num_regions spr_op spr_cs comm random_sequence_stride verify_policy verifysort verifysort_nr
  flow_watermark`;

const ENGINE_OPTIONS: [options: string, engines: string][] = [
  ['hipri uncached', 'pvsync2 io_uring'],
  ['hipri_percentage', 'pvsync2'],
  ['nowait', 'pvsync2 io_uring libaio'],
  ['cmdprio_percentage cmdprio_class cmdprio cmdprio_hint cmdprio_bssplit', 'io_uring libaio'],
  ['fixedbufs registerfiles sqthread_poll sqthread_poll_cpu nonvectored force_async', 'io_uring'],
  ['userspace_reap libaio_vectored', 'libaio'],
  ['thp', 'mmap'],
  ['stat_type', 'filestat'],
];

const REFUSED: [options: string, reason: string][] = [
  ['exec_prerun exec_postrun program arguments grace_time std_redirect', 'runs a command'],
  ['profile', 'loads a built-in fio benchmark that picks its own files and devices'],
  ['ioscheduler', "changes the disk's I/O scheduler for the whole host"],
  ['cgroup cgroup_nodelete cgroup_weight', "changes the host's cgroups"],
  [
    'end_syncfs',
    "writes out everything that other programs have on the filesystem (use end_fsync for the job's files)",
  ],
  ['percentage_sequential rwmixcycle', 'is one that fio no longer takes'],
  ['uid gid', 'changes the user that the job runs as'],
  ['lockmem', "pins the host's memory (use the task's load.memory)"],
  ['allow_mounted_write', 'permits writes to a mounted device'],
  ['merge_blktrace_file merge_blktrace_scalars merge_blktrace_iters', 'writes a merged trace outside the target'],
  ['verify_state_load', "reads state from an earlier run's folder (use the verify profile)"],
  ['donorname inplace', 'moves blocks to and from a file outside the job'],
  ['cpuload cpuchunks cpumode exit_on_io_done', "burns CPU and does no I/O (use the task's load.cpu)"],
  [
    `readfua writefua sg_write_mode stream_id cmd_type skip_bad md_per_io_size pi_act pi_chk apptag apptag_mask deac
     write_mode verify_mode fdp fdp_pli fdp_pli_select dataplacement plids plid_select dp_scheme cdb_len verify_bytchk read_mode
     xnvme_be xnvme_mem xnvme_async xnvme_sync xnvme_admin xnvme_dev_nsid xnvme_dev_subnqn xnvme_iovec libblkio_driver
     libblkio_path libblkio_pre_connect_props libblkio_num_entries libblkio_queue_size libblkio_pre_start_props
     libblkio_vectored libblkio_write_zeroes_on_trim libblkio_wait_mode libblkio_force_enable_completion_eventfd`,
    'sends raw commands to a device, which a read-only open does not stop',
  ],
  [
    `hostname port protocol nodelay listen pingpong interface ttl window_size mss volume brick single-instance uri
     bindname verb clustername pool clientname conf busy_poll touch_objects rbdname rbd_encryption_format
     rbd_encryption_passphrase namenode hdfsdirectory chunk_size serverip direct_write_to_pmem cont object_class nfs_url
     https http_host http_user http_pass http_mode http_verbose http_swift_auth_token http_s3_region http_s3_key
     http_s3_keyid http_s3_sse_customer_key http_s3_sse_customer_algorithm http_s3_storage_class
     http_s3_security_token http_object_mode initiator svcl single_instance hdfs_use_direct`,
    'connects to a network service',
  ],
  ['gpu_dev_ids cuda_io gpu_dev_id rocm_io', 'uses a GPU'],
];

const classed = (options: string, value: OptionClass) => words(options).map((name) => [name, value] as const);

export const OPTIONS: ReadonlyMap<string, OptionClass> = new Map([
  ...classed(WORKLOAD, { kind: 'workload' }),
  ...ENGINE_OPTIONS.flatMap(([options, engines]) => classed(options, { kind: 'workload', engines: words(engines) })),
  ...classed('filename directory filename_format unique_filename filetype opendir read_iolog replay_redirect', {
    kind: 'placement',
  }),
  ...classed('write_bw_log write_lat_log write_iops_log write_hist_log write_iolog verify_dump verify_state_save', {
    kind: 'log',
  }),
  ...classed('unlink unlink_each_loop create_on_open create_only file_append', { kind: 'scratch' }),
  ...REFUSED.flatMap(([options, reason]) => classed(options, { kind: 'refused', reason })),
]);

export const ENGINES: ReadonlyMap<string, OptionClass> = new Map([
  ...classed('sync psync vsync pvsync pvsync2 libaio io_uring posixaio mmap splice null', { kind: 'workload' }),
  ...classed('falloc ftruncate filecreate filestat filedelete', { kind: 'scratch' }),
  ...classed('exec', { kind: 'refused', reason: 'runs a command' }),
  ...classed('cpuio', { kind: 'refused', reason: "burns CPU and does no I/O (use the task's load.cpu)" }),
  ...classed('e4defrag dircreate dirstat dirdelete', { kind: 'refused', reason: 'works on files outside the job' }),
  ...classed('sg io_uring_cmd mtd xnvme libzbc libblkio dev-dax libpmem pmemblk libcufile', {
    kind: 'refused',
    reason: 'drives a device directly, which a read-only open does not stop',
  }),
  ...classed('net netsplice rdma nbd rados rbd gfapi gfapi_async http nfs libhdfs libiscsi dfs', {
    kind: 'refused',
    reason: 'connects to a network service',
  }),
]);

export const ALIASES: ReadonlyMap<string, string> = new Map(
  words(`
    readwrite=rw blocksize=bs blockalign=ba blocksize_range=bsrange blocksize_unaligned=bs_unaligned
    iodepth_batch_submit=iodepth_batch iodepth_batch_complete=iodepth_batch_complete_min io_limit=io_size
    fill_fs=fill_device fileoffset=offset nr_files=nrfiles timeout=runtime iomem=mem mem_align=iomem_align
    ratemin=rate_min ratecycle=rate_cycle wait_for_previous=stonewall disable_bw=disable_bw_measurement ss=steadystate
    ss_dur=steadystate_duration ss_ramp=steadystate_ramp_time ss_interval=steadystate_check_interval proto=protocol
    data_placement=dataplacement`).map((pair) => pair.split('=') as [string, string]),
);
