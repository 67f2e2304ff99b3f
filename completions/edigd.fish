# Made from the option table by `npm run generate`.
function __edigd_candidates
    set -l word (commandline -ct)
    set -l lead (commandline -opc)[-1]
    set -l value $word
    set -l kept ''
    if string match -qr -- '^[+-][^=]*=' $word
        set lead (string replace -r -- '=.*' = $word)
        set value (string replace -r -- '^[^=]*=' '' $word)
        set kept $lead(string replace -r -- '[^,]*$' '' "$value")
    end
    switch $lead
        case '--upstream'
        case '--listen'
        case '--port'
        case '--transport-port'
        case '--allow'
        case '--rate-limit'
        case '--metrics'
        case '--max-udp-size'
        case '--idle-timeout'
        case '--page-code'
        case '--page-burst'
        case '--secret-file'
            printf '%s\n' "$kept"(__fish_complete_path $value)
        case '--fault'
            printf '%s\n' "$kept"{proxy512,no-fragments,loss,reorder,no-edns,drop-edns,no-tcp}
        case '*'
            if true
                printf '%s\t%s\n' \
                    --upstream 'Where questions go' \
                    --proxy-protocol 'Tell the upstream each client\'s address with PROXYv2' \
                    --listen 'An address to listen on' \
                    --port 'The UDP and TCP port, 5300 by default' \
                    --transport-port 'The DNS Transport port' \
                    --allow 'Who may ask' \
                    --rate-limit 'Most full UDP replies a second to one /24 or /56 that may be forged' \
                    --metrics 'Serve /metrics for Prometheus, and /healthz, over HTTP' \
                    --max-udp-size 'The largest UDP payload to send, pages included' \
                    --idle-timeout 'When to close an idle connection' \
                    --page-code 'The Page option\'s code' \
                    --page-burst 'Most pages sent for one send-all request' \
                    --page-question 'Repeat the question in each page, which forwarders need' \
                    --no-page-cookies 'Save no answers for the Page option' \
                    --secret-file 'The token secret, to share across restarts and nodes' \
                    --fault 'Misbehave as real paths do' \
                    --help 'Show the help' \
                    -h 'Show the help' \
                    --version 'Show the version' \
                    -v 'Show the version'
            end
    end
end
complete -c edigd -f -a '(__edigd_candidates)'
