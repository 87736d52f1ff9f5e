"""Compresses each shard by itself, and joins the archives end to end."""


# The loop keeps the command short however many shards there are.
rule join:
    input:
        [f"{PARTS}/{start}-{start + SHARD_SIZE}.ptz" for start in range(0, SIZE, SHARD_SIZE)],
    output:
        temp(f"{PARTS}/joined.ptz"),
    params:
        parts=PARTS,
        size=SIZE,
        step=SHARD_SIZE,
    threads: 1
    resources:
        mem_mb=256,
    shell:
        """
        for ((start = 0; start < {params.size}; start += {params.step})); do
            cat {params.parts:q}/$start-$((start + {params.step})).ptz
        done > {output:q}
        """


rule compress:
    input:
        SOURCE,
    output:
        temp(PARTS + "/{start}-{end}.ptz"),
    wildcard_constraints:
        start=r"\d+",
        end=r"\d+",
    params:
        protzip=PROTZIP,
        options=OPTIONS,
    threads: THREADS
    resources:
        mem_mb=MEM_MB,
    shell:
        "{params.protzip:q} {params.options} -T{threads} --range {wildcards.start}:{wildcards.end} -o {output:q} {input:q}"
