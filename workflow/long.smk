"""Runs the stages of --long. Each job keeps its work in a folder of its own."""

STAGE = "{params.protzip:q} {params.options} -T{threads} --temp-dir {params.parts:q} --stage "
SETUP = dict(protzip=PROTZIP, options=OPTIONS, parts=PARTS, jobs=SHARDS)

# Grouping and joining take 8 bytes a record. This allows for records as short as 100 bytes.
RECORDS_MB = 512 + SIZE // (12 << 20)


def jobs_of(stage):
    return [f"{PARTS}/{stage}-{job + 1}" for job in range(SHARDS)]


wildcard_constraints:
    job=r"\d+",


rule join:
    input:
        jobs_of("sketch"),
        f"{PARTS}/group",
        jobs_of("code"),
    output:
        temp(f"{PARTS}/joined.ptz"),
    params:
        **SETUP,
    threads: 1
    resources:
        mem_mb=RECORDS_MB + (WINDOW >> 20),  # it also holds a compressed group
    shell:
        STAGE + "join -o {output:q}"


rule code:
    input:
        jobs_of("sketch"),
        f"{PARTS}/group",
        jobs_of("deal"),
    output:
        temp(directory(PARTS + "/code-{job}")),
    params:
        **SETUP,
    threads: THREADS
    resources:
        mem_mb=MEM_MB,
    shell:
        STAGE + "code:{wildcards.job}/{params.jobs}"


rule deal:
    input:
        jobs_of("sketch"),
        f"{PARTS}/group",
    output:
        temp(directory(PARTS + "/deal-{job}")),
    params:
        **SETUP,
    threads: 1
    resources:
        mem_mb=512 + min(SIZE, SHARD_SIZE) // (24 << 20),
    shell:
        STAGE + "deal:{wildcards.job}/{params.jobs}"


rule group:
    input:
        jobs_of("sketch"),
    output:
        temp(directory(f"{PARTS}/group")),
    params:
        **SETUP,
    threads: 1
    resources:
        mem_mb=RECORDS_MB,
    shell:
        STAGE + "group"


rule sketch:
    input:
        SOURCE,
    output:
        temp(directory(PARTS + "/sketch-{job}")),
    params:
        **SETUP,
    threads: THREADS
    resources:
        mem_mb=MEM_MB,
    shell:
        STAGE + "sketch:{wildcards.job}/{params.jobs} {input:q}"
