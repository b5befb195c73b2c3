// @notice@
nextflow_process {

    name "Test Process @process@"
    script "../main.nf"
    process "@process@"

    tag "modules"
    tag "modules_nfcore"
    tag "@module@"

    test("names its outputs and reports its version - stub") {

        options "-stub"

        when {
            process {
                """
                def search = file("${workDir}/input.@suffix@")
                search.parent.mkdirs()
                search.text = ''
                input[0] = [[id: 'test'], search@others@]
                """
            }
        }

        then {
            assert process.success
            assertAll(
                { assert file(process.out.summary[0][1]).name == 'test.summary.json' },
                { assert process.out.@versions@[0][2] == '@version@' }
            )
        }
    }
}
