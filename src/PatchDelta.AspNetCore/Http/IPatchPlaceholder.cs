using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Http;

/// <summary>
/// The handler's <see cref="Patch{T}"/>, which is bound empty and filled in once every check has passed.
/// </summary>
internal interface IPatchPlaceholder
{
    bool IsFilled { get; }

    /// <summary>Called, once, if the app reads the patch while it is empty.</summary>
    Action? FillNow { get; set; }

    void Fill(CheckedPatch patch);
}
