using System.Collections.Concurrent;
using System.Diagnostics.Metrics;

namespace PatchDelta.Tests;

internal static class RequestMeter
{
    /// <summary>Adds the tags of each request that the app measures to <paramref name="measurements"/>.</summary>
    public static MeterListener Listen(TestApi api, ConcurrentQueue<string> measurements)
    {
        var meter = new MeterListener();
        meter.InstrumentPublished = (instrument, listener) =>
        {
            if (
                instrument.Name == "patchdelta.request.duration"
                && instrument.Meter.Scope == api.App.Services.GetService<IMeterFactory>()
            )
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        meter.SetMeasurementEventCallback<double>(
            (_, _, tags, _) => measurements.Enqueue(string.Join(' ', tags.ToArray().Select(t => t.Value)))
        );
        meter.Start();
        return meter;
    }
}
